"""What only asks the fold: audit, advice, quotes, the effect of rates, and reports."""
