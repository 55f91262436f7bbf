"""Fuzzy inputs as arrays, α-levels, corner searches, exact ratios, bands over time and sample statistics."""
