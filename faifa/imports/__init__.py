"""Imports: each is all or nothing, and the same file twice changes nothing."""
