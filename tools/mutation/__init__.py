"""Mutation testing of the pure rules: `make mutation`. docs/testing.md has the method."""
