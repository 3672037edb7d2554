"""The widgets: controls and wiring only."""
