"""Filters and tags for the back office's templates."""
