"""All that imports Qt."""
