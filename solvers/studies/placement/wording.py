"""The result of the study in words."""

from collections.abc import Iterator, Sequence

from model.network import Network
from model.network.problems import name_list
from model.numbers import count_of, show_percent
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.studies.placement.candidates import Candidate
from solvers.studies.placement.search import Findings
from solvers.studies.placement.settings import FUSE, MOST_DEVICES, REMOTE_CONTROL, SWITCH, PlacementSettings

_MOST_NAMED = 6


def objective_name(settings: PlacementSettings) -> str:
    if settings.worst_case_alpha is None:
        return f"expected {settings.objective}"
    return f"worst {settings.objective} at α = {settings.worst_case_alpha:g}"


def money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def _node_of(network: Network, candidate: Candidate) -> str:
    measure = candidate.measure
    return network.branches[measure.branch].nodes[measure.side] if measure.end else ""


def end_name(network: Network, candidate: Candidate) -> str:
    node = _node_of(network, candidate)
    return f"{candidate.measure.end}, at {node}" if node else ""


def place_name(network: Network, candidate: Candidate) -> str:
    node = _node_of(network, candidate)
    return f"{candidate.measure.branch} at {node}" if node else candidate.measure.branch


def plan_name(chosen: Sequence[Candidate]) -> str:
    devices = {candidate.device for candidate in chosen}
    if devices == {REMOTE_CONTROL}:
        return f"Remote control of {count_of(len(chosen), 'device')}"
    return count_of(len(chosen), devices.pop() if len(devices) == 1 else "device")


def change(network: Network, earlier: Sequence[Candidate], later: Sequence[Candidate]) -> str:
    """The best plan need not hold the best plan of one device fewer."""
    names = {
        verb: [place_name(network, one) for one in plan if one not in other]
        for verb, plan, other in (("add", later, earlier), ("drop", earlier, later))
    }
    return "; ".join(f"{verb} {name_list(places, 3)}" for verb, places in names.items() if places)


def summary(network: Network, settings: PlacementSettings, findings: Findings) -> Iterator[str]:
    quantity, first, best = SYSTEM_INDICES[settings.objective], findings.steps[0], findings.best
    start, end = quantity.show(first.value), quantity.with_unit(quantity.show(best.value))
    if best.chosen:
        named = [
            f"{'' if one.device == REMOTE_CONTROL else 'a '}{one.device} on {place_name(network, one)}"
            for one in best.chosen[:_MOST_NAMED]
        ]
        more = f", and {len(best.chosen) - _MOST_NAMED} more" if len(best.chosen) > _MOST_NAMED else ""
        cost = f", at a cost of {money(best.cost)}" if best.cost else ""
        yield (
            f"Add {', '.join(named)}{more}. This lowers the {objective_name(settings)} from {start} to {end}, "
            f"by {show_percent(1 - best.value / first.value, 1)}{cost}."
        )
        yield (
            f"The {objective_name(settings)} takes the uncertainty of the data into account, so it can differ from "
            "the nominal value in the table “Before and after”."
        )
    else:
        yield f"No device is proposed, and the {objective_name(settings)} stays at {end}."
    if note := _shortfall(settings, findings):
        yield note
    if findings.candidate_count and settings.most_devices:
        yield _method(findings)


def _shortfall(settings: PlacementSettings, findings: Findings) -> str:
    """Why there are no more devices than these."""
    count = len(findings.best.chosen)
    if settings.budget is not None and settings.count != count:
        cheapest = min(settings.cost_of(device) or 0 for device in settings.devices)
        if findings.best.cost + cheapest > settings.most_spent:
            return f"The budget of {money(settings.budget)} buys no {'further ' * bool(count)}device."
        if count == MOST_DEVICES:
            return f"The budget would buy more, but a study places at most {MOST_DEVICES} devices."
    if count >= settings.most_devices:
        return ""
    if not findings.candidate_count:
        return "The network has no place for such a device."
    if settings.objective == "SAIFI" and settings.device == SWITCH:
        return "Switches shorten interruptions but prevent none. To lower SAIFI, place reclosers or fuses."
    return f"No {'further ' * bool(count)}device was found that gains anything."


def _method(findings: Findings) -> str:
    choices = count_of(findings.candidate_count, "candidate")
    if findings.method == "tree":
        return f"This is optimal: an exact search of the radial network covered every plan of its {choices}."
    if findings.method == "exhaustive":
        return f"This is optimal: every plan of the {choices} was solved."
    return (
        f"This is a heuristic result, the best of {count_of(findings.trial_count, 'plan')} from {choices}: a "
        f"better plan may exist. The exact search does not hold with {' or '.join(findings.obstacles)}."
    )


def assumptions(settings: PlacementSettings) -> Iterator[str]:
    yield (
        "A new device stands at either end of a line or cable. It is closed, never fails, and clears every "
        "fault if it is protective. Remote control is fitted to breakers, reclosers, switches and ties."
    )
    if FUSE in settings.devices:
        yield (
            "A fuse is placed only where no tie, loop, breaker or recloser lies beyond it. Whether protective "
            "devices in series can be coordinated is not checked."
        )
    yield "Of equally good plans, one with the fewest devices is given."
