"""The storm study in the window and the report."""
