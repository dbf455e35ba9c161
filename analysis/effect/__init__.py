"""What a proposed change of rates would do to bills."""
