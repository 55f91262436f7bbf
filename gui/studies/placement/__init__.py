"""The placement study in the window and the report."""
