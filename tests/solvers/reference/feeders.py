"""The feeder rule: which breaker, or else which source, each load belongs to."""

from tests.solvers.reference.wiring import Out, ends_of, is_open


def feeders(wiring):
    """Load id → the id of its feeder."""
    heads = [name for name in wiring.below if _starts_a_feeder(wiring, wiring.branches[name])]
    found, supply_points = {}, frozenset(wiring.supply_points(Out()))
    for load in wiring.loads:
        above = [name for name in heads if load["node"] in wiring.below[name]]
        if above:
            found[load["id"]] = max(above, key=lambda name: len(wiring.below[name]))
        else:
            # Of several sources, the first in the table that no other stands in the way of.
            found[load["id"]] = next(
                source["id"]
                for source in wiring.sources
                if load["node"] in wiring.flood([source["node"]], out=Out(supply_points - {source["node"]}))
            )
    return found


def _starts_a_feeder(wiring, branch):
    return (
        branch["kind"] == "breaker" and not _on_high_side(wiring, branch) and not _on_low_side(wiring, branch)
    )


def _next_to(wiring, starts, kinds, but):
    """The nodes reached from `starts` up to branches of these kinds, and those branches, without `but`."""
    nodes = wiring.flood(starts, lambda branch: branch["kind"] in kinds or branch is but)
    return nodes, [
        branch
        for branch in wiring.branches.values()
        if branch["kind"] in kinds and branch is not but and not is_open(branch) and ends_of(branch) & nodes
    ]


def _loads_in(wiring, nodes):
    return {load["id"] for load in wiring.loads if load["node"] in nodes}


def _on_high_side(wiring, breaker):
    """All its load passes through one transformer or parallel ones, or through several with no line between."""
    below = wiring.below[breaker["id"]]

    def feeding(stops_at):
        near = wiring.flood(
            ends_of(breaker) & below,
            lambda one: one is breaker or one["kind"] == "transformer" or stops_at(one),
        )
        found = []
        for one in wiring.branches.values():
            if one["kind"] == "transformer" and not is_open(one) and ends_of(one) & near:
                beyond = wiring.flood(ends_of(one), out=Out(near))
                # An open breaker counts too, such as a bus coupler.
                breakers = (other for other in wiring.branches.values() if other["kind"] == "breaker")
                if _loads_in(wiring, beyond) and any(
                    (other["id"] in wiring.below and ends_of(other) <= beyond)
                    or (is_open(other) and ends_of(other) & beyond)
                    for other in breakers
                ):
                    found.append(one["id"])
        return found

    def carry_all(transformers):
        return not _loads_in(wiring, below & wiring.supplied(Out(branches=frozenset(transformers))))

    next_in_line = feeding(lambda one: one["kind"] == "breaker" and one["id"] in wiring.below)
    places = {name if name in wiring.below else "in parallel" for name in next_in_line}
    in_yard = feeding(lambda one: one["kind"] in ("line", "cable"))
    return (len(places) <= 1 and carry_all(next_in_line)) or carry_all(in_yard)


def _on_low_side(wiring, breaker):
    below = wiring.below[breaker["id"]]
    _, above = _next_to(wiring, ends_of(breaker) - below, ("breaker", "transformer"), breaker)
    _, further = _next_to(
        wiring, ends_of(breaker) & below, ("breaker", "line", "cable", "transformer"), breaker
    )
    transformers = [wiring.below.get(one["id"], frozenset()) for one in above if one["kind"] == "transformer"]
    return any(one["kind"] == "breaker" for one in further) and any(
        below <= fed and _loads_in(wiring, fed) == _loads_in(wiring, below) for fed in transformers
    )
