"""Plots, for the window and the report alike."""
