"""Mamdani and Sugeno inference, for many inputs at once."""
