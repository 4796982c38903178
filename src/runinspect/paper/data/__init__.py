"""What the experiments read and write: test functions, random data, rows and published values."""
