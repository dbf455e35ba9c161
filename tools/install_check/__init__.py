"""Installs Faifa as its users do, with no development package, and bills with that copy."""
