"""Where epochs are computed."""
