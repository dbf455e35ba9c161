"""Changing rates, with what follows for the bills that were priced on the old ones."""
