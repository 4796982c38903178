"""Checksums, `make verify` and `make archive`."""
