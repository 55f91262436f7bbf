"""State diagrams, Petri nets and event trees, in the window and in the report."""
