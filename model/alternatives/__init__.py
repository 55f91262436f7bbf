"""Variants of a network: from stored changes to the network that they make, and back."""
