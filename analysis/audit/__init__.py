"""Auditing the bills of another system. The comparing itself is in `analysis.rules.audit`."""
