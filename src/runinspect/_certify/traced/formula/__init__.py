"""Calls `fun` with stand-ins for numbers, which record its formula."""
