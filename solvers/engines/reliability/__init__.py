"""Reliability indices as sums over faults and restoration stages."""
