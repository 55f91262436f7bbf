"""The `sensitivity` study: weak points, what to measure, and how narrow the data must be for a target."""
