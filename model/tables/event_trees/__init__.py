"""Event trees: their tables, and the trees that are read from them."""
