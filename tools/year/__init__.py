"""A made-up district's year of bills, payments and disconnections. See docs/year.md."""
