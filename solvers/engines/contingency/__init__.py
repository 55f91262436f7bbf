"""The contingency engine: what a set of outages trips, and how supply is restored in stages.

`model.FaultModel` is the way in. A fault goes through `clearing` (what trips), `restoration` (isolation and switching,
with `load_transfer` and `capacity` as the checks of ratings) and `effects` (all of it as chances for each load point).

Two ideas keep it quick. With the loads in depth-first order, all that hangs below a device is one range of them, so
an effect is a few ranges and never a row of a matrix. And a chance is kept as a formula in the devices' probabilities
of success (`chances`), so one trace of the network serves every α-level.
"""
