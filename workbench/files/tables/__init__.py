"""From the cells of a text or a worksheet to named columns of trials."""
