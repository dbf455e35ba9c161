"""The one job runner. A job is a row in the database, and a message only says "look now"."""
