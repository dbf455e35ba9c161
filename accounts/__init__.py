"""Offices and roles, customers, accounts, meters, and classification."""
