"""Random attention and utility, from choices out of varying menus."""
