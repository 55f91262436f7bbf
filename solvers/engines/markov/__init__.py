"""Continuous-time Markov chains with fuzzy rates, for the `markov` and `performability` studies."""
