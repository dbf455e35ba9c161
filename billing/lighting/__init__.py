"""Public lighting: each local authority's area, use and yearly bill (P2)."""
