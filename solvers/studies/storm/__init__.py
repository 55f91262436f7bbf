"""The `storm` study: from a forecast to the risk at each load point, step by step."""
