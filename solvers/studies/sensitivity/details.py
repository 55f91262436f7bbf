"""What the pages of the `sensitivity` study read: their names, and their charts."""

from solvers.framework.result import Curve

WEAK_POINTS, WHAT_TO_MEASURE, DATA_NEEDED = "Weak points", "What to measure", "Data needed"

# By page, and then by what the page's chooser offers.
Charts = dict[str, dict[str, tuple[Curve, ...]]]
