"""Django's PostgreSQL backend, changed so that nothing outlasts a transaction on the server."""
