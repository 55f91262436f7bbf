"""The `simulation` study: how the indices vary from year to year, by sequential Monte Carlo."""
