"""Choosing the alternative on show, and marking on the canvas what it changes."""
