"""Fuzzy inference systems: their tables, and the systems that are read from them."""
