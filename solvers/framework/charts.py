"""How both studies hand their charts to the window."""

from solvers.framework.result import Curve

MEMBERSHIPS = "Memberships"
WEAK_POINTS, WHAT_TO_MEASURE, DATA_NEEDED = "Weak points", "What to measure", "Data needed"

# By page, and then by what the page's chooser offers.
Charts = dict[str, dict[str, tuple[Curve, ...]]]
