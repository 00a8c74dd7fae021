"""The three tests on menus."""
