"""What a fit adds to the search: its first run, where to look, and for how long."""
