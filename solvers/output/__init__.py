"""A result on the terminal and in exported tables."""
