"""What runs by itself: the sweep, deadlines, and the switches that allow them."""
