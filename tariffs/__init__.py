"""Tariff editions, Ft, VAT, relief measures and the TOU calendar."""
