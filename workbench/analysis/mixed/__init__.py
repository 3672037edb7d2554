"""Split plots and random blocks: one random level for each group of trials."""
