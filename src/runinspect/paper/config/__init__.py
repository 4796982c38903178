"""The config: how it is read and checked, and which trials and seeds it asks for."""
