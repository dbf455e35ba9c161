"""A bill's figures in words and sums, so that a customer can check them."""
