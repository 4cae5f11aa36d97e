"""For the load benchmark: the product, and beside it a view that only inserts one row."""
