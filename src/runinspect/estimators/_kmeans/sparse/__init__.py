"""The k-means engine for rows that are mostly zeros, such as text."""
