"""What the encoding does for a kind of medium."""
