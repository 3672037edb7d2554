"""What surrounds the tabs: the top bar and its menus."""
