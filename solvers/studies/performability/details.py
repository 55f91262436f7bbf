"""What the study's pages in the window and the report read: its charts, and its nets and states as diagrams."""

from dataclasses import dataclass

from model.network import Network
from solvers.framework.diagram import Diagram, Link, Vertex
from solvers.framework.result import Curve
from solvers.studies.performability.nets import NetRows, nets_of

NAME, TITLE = "performability", "Performability"


@dataclass(frozen=True, eq=False)
class Details:
    # One for each design in each stage, and the title of the one that the report draws.
    states: list[Diagram]
    printed_states: str
    # For the window alone: they would crowd the report.
    further_curves: list[Curve]


def net_diagrams(network: Network) -> list[Diagram]:
    """Each net as it is typed, whether or not it can be solved."""
    return [net_diagram(net) for net in nets_of(network).values() if net.can_be_drawn]


def net_diagram(net: NetRows) -> Diagram:
    """Arcs to places that do not exist yet are left out."""
    vertices, links = [], []
    # The layout begins at the first vertex, so marked places lead.
    places = sorted(net.places, key=lambda place: not place.tokens or place.tokens.text == "0")
    for place in places:
        formula = place.tokens.text if place.tokens else "0"
        is_plain = formula.isdecimal()
        vertices.append(
            Vertex(
                place.name, () if is_plain else (formula,), "place", tokens=int(formula) if is_plain else 0
            )
        )
    number = {place.name: index for index, place in enumerate(places)}
    for own, row in enumerate(net.transitions, len(places)):
        is_timed = row.timing == "timed"
        lines = (
            f"{row.rate}{', each' if is_timed and row.servers == 'infinite' else ''}" if row.rate else "",
            f"priority {row.priority}" if row.priority and not is_timed else "",
            f"if {row.guard}" if row.guard else "",
        )
        vertices.append(Vertex(row.name, tuple(filter(None, lines)), "timed" if is_timed else "immediate"))
        for kind in ("inputs", "outputs", "inhibitors"):
            for name, count in (arc for arc in getattr(row, kind) if arc[0] in number):
                ends = (own, number[name]) if kind == "outputs" else (number[name], own)
                links.append(Link(*ends, str(count) if count > 1 else "", kind == "inhibitors"))
    caption = (
        "Circles are places, with their tokens at the start. Open bars are timed transitions and solid bars "
        f"immediate ones. An arc that ends in a ring inhibits. Up: {net.head.text('up')}."
    )
    return Diagram(f"Petri net: {net.name}", vertices, links, caption, is_input=True)
