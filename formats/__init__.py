"""Months, money, Thai dates and digits, explanations, and tables. Imports no other part."""
