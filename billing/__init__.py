"""Readings, quantities, pricing, bills and their documents."""
