"""The inspections of Sections 3.4 and 3.5, computed from cached state."""
