"""The JSON API for other systems. docs/api.md describes it."""
