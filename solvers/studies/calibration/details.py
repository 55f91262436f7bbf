"""What the page of the `calibration` study reads."""

from dataclasses import dataclass

from model.editing.scaling import Scaling
from model.network import Network
from solvers.engines.reliability.groups import naming_of


@dataclass(frozen=True, eq=False)
class Details:
    scalings: tuple[Scaling, ...]
    # False where the data meets the records already.
    changes_anything: bool


def feeders_with_customers(network: Network) -> list[str]:
    """The feeders whose indices can be recorded."""
    naming = naming_of(network)
    return [name for name, count in zip(naming.feeders, naming.feeder_customers, strict=True) if count]
