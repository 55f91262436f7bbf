"""The settings of the `adequacy` study."""

from typing import Annotated

from model.network.fields import COUNT, FLAG, NUMBER, Field, choice, with_setting
from solvers.framework.settings import WITH_ADVERSE_WEATHER, AdverseWeather, FuzzySettings, NormalWeather

_SIMULATED = with_setting("years", "when years are simulated")


class AdequacySettings(FuzzySettings, frozen=True):
    order: Annotated[
        int, Field("Order", COUNT, "The most elements that are out in an examined state.", "", 1, 8)
    ] = 2
    use_reactances: Annotated[
        bool,
        Field(
            "Use reactances", FLAG, "If not, only capacity and connectivity limit the flows.", advanced=True
        ),
    ] = True
    active_failures: Annotated[
        bool,
        Field(
            "Active failures",
            FLAG,
            "A fault trips the breakers around it until it is switched out.",
            advanced=True,
        ),
    ] = False
    load_model: Annotated[
        str,
        Field(
            "Load model",
            choice("curve", "days", "peak"),
            "The load curve as given; an hourly series reduced to three levels a day; or the peak all year.",
        ),
    ] = "curve"
    two_state_weather: Annotated[
        bool,
        Field(
            "Two-state weather",
            FLAG,
            "If not, each element fails at its average rate.",
            advanced=True,
            applies=WITH_ADVERSE_WEATHER,
        ),
    ] = True
    normal_weather_h: NormalWeather = 200
    adverse_weather_h: AdverseWeather = 2
    adverse_repair: Annotated[
        bool,
        Field(
            "Repair in adverse weather",
            FLAG,
            "If not, all repair waits for normal weather.",
            advanced=True,
            applies=WITH_ADVERSE_WEATHER,
        ),
    ] = True
    years: Annotated[
        int | None,
        Field("Years", COUNT, "How many years to simulate. Empty: no simulation.", "", 10, 1_000_000),
    ] = None
    seed: Annotated[
        int,
        Field(
            "Seed",
            COUNT,
            "The same seed gives the same simulation.",
            minimum=0,
            advanced=True,
            applies=_SIMULATED,
        ),
    ] = 1
    stop_variation: Annotated[
        float | None,
        Field(
            "Stop at variation",
            NUMBER,
            "Ends the simulation early, at this coefficient of variation of probability and frequency, as in 0.01.",
            minimum=0,
            maximum=1,
            above_minimum=True,
            advanced=True,
            applies=_SIMULATED,
        ),
    ] = None
    workers: Annotated[
        int | None,
        Field(
            "Workers",
            COUNT,
            "Empty: one per core, up to 4. No result depends on it.",
            "",
            1,
            64,
            advanced=True,
            applies=_SIMULATED,
        ),
    ] = None
