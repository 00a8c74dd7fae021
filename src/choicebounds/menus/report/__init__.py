"""Results, tables and figures of choices from varying menus."""
