"""The `indices` study: how often and how long each load point is without power."""
