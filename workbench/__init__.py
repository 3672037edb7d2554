"""The RSM Workbench."""
