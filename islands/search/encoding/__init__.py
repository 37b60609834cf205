"""Problems and networks to arrays, and back."""
