"""State diagrams and Petri nets, in the window and in the report."""
