"""Event trees as data. `solvers.event_tree` evaluates them."""
