"""Mamdani and Sugeno inference, its training, and the safety of event trees that it judges."""
