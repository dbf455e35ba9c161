"""Entering and checking readings, as figures or from load profiles."""
