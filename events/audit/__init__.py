"""Auditing the bills of another system. The comparing itself is in `events.rules.audit`."""
