"""Works accounts out with the fold, and stores what differs."""
