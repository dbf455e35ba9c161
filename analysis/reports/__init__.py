"""Reports over bills, events and closed months. `figures` works out those of a district."""
