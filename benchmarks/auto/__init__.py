"""How near `auto` and its peers get to the true optimum for a given number of trials."""
