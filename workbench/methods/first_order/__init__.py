"""What the first-order methods share: a direction block, a step block and the loop around them."""
