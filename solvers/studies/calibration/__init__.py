"""Factors for failure rates and times with which the predicted indices meet the recorded ones."""
