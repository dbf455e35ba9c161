"""Non-payment, from a warning to reconnection, and the crews' work orders."""
