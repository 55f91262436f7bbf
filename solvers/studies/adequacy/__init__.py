"""Adequacy of substations and meshed systems: which outages shed load, and how likely they are."""
