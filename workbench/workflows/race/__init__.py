"""Several methods on one problem, over many seeds."""
