"""The formats that `export` writes, one a file."""
