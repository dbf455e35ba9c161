"""The jobs that run the fold: they read facts, work them out, and store what differs."""
