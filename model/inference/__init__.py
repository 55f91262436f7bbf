"""Fuzzy inference systems as data. `solvers.inference` evaluates them."""
