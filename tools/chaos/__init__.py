"""The fault run: bills random lives while things break, then compares with a quiet run."""
