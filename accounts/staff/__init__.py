"""Offices, the people who work there, and what each may see and approve."""
