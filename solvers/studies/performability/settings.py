"""The settings of the `performability` study."""

from typing import Annotated

from model.fuzzy import Fuzzy
from model.network.fields import FUZZY, NAME, Field, choice
from solvers.engines.markov.reading import Horizon, StartState
from solvers.framework.settings import FuzzySettings


class PerformabilitySettings(FuzzySettings, frozen=True):
    design_ranking: Annotated[
        str,
        Field("Rank designs by", choice("reward", "availability", "cost"), "Its expected value decides."),
    ] = "reward"
    lost_energy_price: Annotated[
        Fuzzy | None, Field("Price of lost energy", FUZZY, "What one MWh not supplied costs.", "per MWh", 0)
    ] = None
    currency: Annotated[str, Field("Currency", NAME, "The unit of prices and costs.")] = "$"
    start_state: StartState = ""
    transient_h: Horizon = None
