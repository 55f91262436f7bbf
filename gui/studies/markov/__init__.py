"""The pages of the `markov` study."""
