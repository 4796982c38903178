"""The k-means engine for dense rows, built on vector instructions."""
