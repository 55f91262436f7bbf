"""The calibration study in the window."""
