"""The `markov` study: the state model of a drawn network, and the chains that users define."""
