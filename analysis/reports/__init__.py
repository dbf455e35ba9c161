"""Reports over issued bills."""
