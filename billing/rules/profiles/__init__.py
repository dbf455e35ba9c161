"""Load profiles: a meter's use by quarter of an hour."""
