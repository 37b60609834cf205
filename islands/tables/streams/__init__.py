"""Tables of streams and utilities, read into entries of the problem file."""
