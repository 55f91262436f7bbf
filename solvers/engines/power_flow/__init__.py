"""DC power flow, and the least load that must be shed with some elements out."""
