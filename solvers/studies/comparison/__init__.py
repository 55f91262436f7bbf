"""The `comparison` study: the alternatives against each other, by the cuts of their differences."""
