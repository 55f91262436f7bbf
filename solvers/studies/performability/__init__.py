"""The `performability` study: Markov reward models of chains and Petri nets, and designs side by side."""
