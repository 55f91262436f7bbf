"""What the studies of faults on a supplied network ask of it."""

from collections.abc import Iterator

import numpy as np

from model.network import Network
from model.network.inheritance import column_in_force, may_be_positive
from model.network.problems import Problem, name_list
from model.network.validation import rows_where, supply_problems
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.sites import FAULT_TABLES
from solvers.engines.reliability.costs import cost_problems


def supply_checks(network: Network, _settings: object) -> list[Problem]:
    """What keeps the indices from being worked out, or leaves some of them undefined."""
    problems = supply_problems(network)
    for table in FAULT_TABLES:
        fixed, per_km, share = (
            column_in_force(network, table, name)
            for name in ("failure_rate", "failure_rate_per_km", "unavailability")
        )
        for record in rows_where(network, table, may_be_positive(share) & ~fixed.given & ~per_km.given):
            message = "this study cannot use an unavailability alone; give a failure rate and a repair time"
            problems.append(Problem(message, record.key, "failure_rate"))
    for name, weighs in (("customers", "SAIFI, SAIDI, CAIDI, ASAI and AENS"), ("average_mw", "ENS and AENS")):
        given = network.column("loads", name).given
        lacking = [load for load in rows_where(network, "loads", ~given) if not load.unread]
        if lacking and not given.any():
            problems.append(
                Problem(f"no load point gives {name}, so {weighs} are undefined", severity="warning")
            )
        else:
            problems += [
                Problem(f"it is empty, and counts as 0 in {weighs}", load.key, name, "warning")
                for load in lacking
            ]
    if network.generators:
        message = f"generators do not supply load points in this study: {name_list(list(network.generators))}"
        problems.append(Problem(message, severity="warning"))
    return [*problems, *cost_problems(network)]


_NOTICEABLE_CHANCE = 1e-6


def neglected_outcomes(model: FaultModel) -> Iterator[Problem]:
    if (chance := model.nominal_effects.neglected) > _NOTICEABLE_CHANCE:
        yield Problem(
            "the mesh has so many unsure protective devices that their rarest joint failures were not followed "
            f"up; for one fault these have a chance of up to {chance:.2g}",
            severity="warning",
        )


_CLEARING = (
    "One fault occurs at a time. The nearest breaker, recloser or fuse on every side that feeds it clears it, "
    "with its probability of success; otherwise the next one does, and last of all the source. A device never "
    "clears its own fault. Load points left with no path to a source are interrupted.",
    "The faulted zone reaches to the nearest devices. Its load points wait for the repair.",
    "Other interrupted load points are back after the switching time if a route around the zone joins them "
    "to a source. The likeliest route counts, with the product of its ties' probabilities of success.",
    "Times count from the fault, and no stage takes longer than a later one. A year has 8760 hours.",
)


def fault_assumptions(model: FaultModel) -> Iterator[str]:
    """The rules that bear on this network."""
    yield from _CLEARING
    settings = model.settings
    if model.grid.is_remote.any():
        counted = "momentary" if model.rules.remote_is_momentary else "sustained"
        yield (
            f"Where remote-controlled devices alone can restore a load point, it is back after "
            f"{settings.remote_h * 60:.3g} minutes. With the threshold at {settings.momentary_min:g} minutes, "
            f"that is a {counted} interruption."
        )
    if model.rules.has_temporary_faults:
        yield (
            "A temporary fault is a momentary interruption where a device recloses, which is taken to be within "
            f"the threshold of {settings.momentary_min:g} minutes. If it blows a fuse or trips a device that does "
            "not reclose, it lasts the switching time. A device that tries to save a fuse blinks all its load "
            "points, in a permanent fault too. MAIFI counts events, not single reclosures."
        )
    if np.isfinite(model.grid.rating_mw).any():
        yield (
            f"Ties pick up whole zones, nearest first, while the ratings carry the {settings.pickup_load} load. "
            "Ratings on or above a closed loop are not used."
        )
    if len(model.planned):
        yield "Planned outages are switched beforehand and reported apart; no other index includes them."
