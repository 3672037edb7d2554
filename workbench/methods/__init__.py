"""One file for each search method."""
