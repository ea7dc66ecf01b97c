"""Which tuples are wanted, and how often an array shows them."""
