"""What every other folder may use: jobs, locks, history, bulk writes, fields, the terminal."""
