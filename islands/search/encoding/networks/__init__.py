"""A network to a genome, and back."""
