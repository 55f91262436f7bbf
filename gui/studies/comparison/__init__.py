"""The pages of the comparison of alternatives."""
