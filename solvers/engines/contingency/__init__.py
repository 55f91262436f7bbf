"""The fault rules: whom each fault interrupts, and for how long.

With the loads in depth-first order, all that hangs below a device is one range of them. An effect is
so a few ranges and never a row of a matrix. Radial faults are traced all at once on arrays; a fault in a
closed loop, on a tie, or beyond the ratings gets a search of its own on the few pieces that it makes.
"""
