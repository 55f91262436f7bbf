"""The single-line diagram: drawing it, and editing it with the mouse."""
