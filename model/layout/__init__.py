"""Where things are drawn: the geometry of wires, and automatic layout."""
