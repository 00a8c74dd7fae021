"""Random attention and utility on varying menus: Kashaev and Aguiar (2021)."""
