"""Figures. They read stored results and never run a solver."""
