"""From a table of trials made elsewhere to a problem, and to the next runs."""
