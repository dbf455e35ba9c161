"""Requests to change an account: their checks, preview and approval."""
