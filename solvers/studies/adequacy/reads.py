"""The outage data that the `adequacy` study reads."""

from model.arrays import Mask
from solvers.framework.reads import (
    MAY_FALL_SHORT,
    NEVER_FAILS,
    NEVER_SWITCHED,
    NOTHING,
    Elements,
    Need,
    Reads,
)


def _fails(elements: Elements) -> Mask:
    return elements.has_rate | elements.has_positive("unavailability", "adverse_rate")


def _may_trip(elements: Elements) -> Mask:
    """The elements whose faults, or whose common causes, open breakers if active failures are on."""
    is_generator = elements.mask(generators=True)
    is_active = elements.has_positive("active_share") | (~elements.has("active_share") & ~is_generator)
    own = _fails(elements) & elements.has("repair_h", "repair_per_h") & is_active
    return (own | (elements.named_in("cause_members", "element") & ~is_generator)) & ~elements.is_open


_FAILS = Need(lambda elements, _: _fails(elements), NEVER_FAILS)
_ACTIVE_FAILURES = Need(
    lambda _, settings: settings.active_failures,
    "a fault takes out its own element alone; set active_failures=yes to let it trip the breakers around it",
)

READS: Reads = {
    **NOTHING,
    "generators": (),
    "ties": (Need(lambda *_: False, "they stay open in this study; the study indices closes them"),),
    "protection": (
        _ACTIVE_FAILURES._replace(
            holds=lambda elements, settings: settings.active_failures or not _may_trip(elements).any()
        ),
    ),
    "failure rate": (),
    "repair time": (_FAILS,),
    "switching time": (
        Need(
            lambda elements, _: _fails(elements) | elements.named_in("cause_members", "element"),
            NEVER_SWITCHED,
        ),
        _ACTIVE_FAILURES,
        Need(
            lambda elements, _: _may_trip(elements), "its faults trip nothing; give an active_share above 0"
        ),
    ),
    "unavailability": (
        Need(lambda elements, _: ~elements.has_rate, "the failure rate counts instead; keep one of the two"),
    ),
    "adverse_rate": (),
    "adverse_share": (
        _FAILS,
        Need(
            lambda _, settings: settings.two_state_weather,
            "with two_state_weather=no, each element fails at its average rate",
            "noted",
        ),
    ),
    "active_share": (_FAILS, _ACTIVE_FAILURES),
    "rating_mw": (),
    "priority": (MAY_FALL_SHORT,),
    "load curve": (
        Need(
            lambda _, settings: settings.load_model != "peak",
            "with load_model=peak, the peak lasts all year",
            "noted",
        ),
    ),
    "common causes": (),
}
