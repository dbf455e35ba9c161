"""Health checks and metrics, for whatever watches the service."""
