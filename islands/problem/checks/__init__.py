"""What can be wrong with a problem as a whole, though each of its entries is valid by itself."""
