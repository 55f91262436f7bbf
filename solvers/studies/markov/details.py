"""What the pages of the `markov` study read: state diagrams, and curves that follow the selection."""

from dataclasses import dataclass

from model.network.elements import Key
from solvers.framework.diagram import Diagram
from solvers.framework.result import Curve
from solvers.studies.markov.network_model import NetworkModel


@dataclass(frozen=True, eq=False)
class Details:
    # None for a project that has only chains of its own.
    network: NetworkModel | None = None
    chains: tuple[Diagram, ...] = ()

    def diagrams(self, selected: Key | None = None, most_faults: int | None = None) -> list[Diagram]:
        """First the network's, with the faults that weigh most on what is selected. Then each chain's."""
        model = self.network
        drawn = [model.diagram(model.likeliest_cycles(selected)[:most_faults])] if model else []
        return [*drawn, *self.chains]

    def curves_of(self, key: Key | None) -> list[Curve]:
        """A load point's or a failing element's curves over time."""
        return [course.curve() for course in self.network.courses_of(key)] if self.network and key else []

    def state_of(self, key: Key | None) -> str:
        """The name of the state that the element's fault leads into, or nothing if it never fails."""
        model = self.network
        return model.names[state] if model and (state := model.first_state(key)) else ""
