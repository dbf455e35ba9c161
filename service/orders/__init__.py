"""Work orders: making them, sending them out, and recording their results."""
