"""The settings of the `storm` study."""

from typing import Annotated

from model.dates import DAY_FIRST, MONTH_FIRST
from model.network.fields import COUNT, FLAG, NAME, NUMBER, Field, choice, with_choice
from solvers.engines.contingency.settings import SwitchingSettings
from solvers.framework.settings import Seed

EXPERT, SUBTRACTIVE, C_MEANS, ANFIS = "expert", "subtractive", "c-means", "anfis"
METHODS = {
    EXPERT: "Expert rules",
    SUBTRACTIVE: "Subtractive clustering",
    C_MEANS: "Fuzzy c-means",
    ANFIS: "ANFIS",
}
USUAL_RULES = "Storm"


class StormSettings(SwitchingSettings, frozen=True):
    storm_method: Annotated[
        str,
        Field(
            "Weather model",
            choice(*METHODS),
            "All but the expert rules learn from the storm history.",
            meanings=(
                "Rules written by hand give the rise of the failure rates.",
                "Rules are learnt from the storm history, one at each dense spot of it.",
                "Rules are learnt from the storm history, one for each of its fuzzy clusters.",
                "Learnt rules are tuned further, as a neural network would be.",
            ),
        ),
    ] = EXPERT
    storm_rules: Annotated[
        str,
        Field(
            "Expert rules",
            NAME,
            "The inference system. Without one called Storm, built-in rules apply.",
            advanced=True,
        ),
    ] = USUAL_RULES
    storm_exposed: Annotated[
        str,
        Field(
            "Exposed to weather",
            choice("lines", "branches", "all"),
            "Overhead lines, every branch, or every element. What the region shares list is always exposed.",
            advanced=True,
        ),
    ] = "lines"
    storm_repair: Annotated[
        str,
        Field("Repair in high wind", choice("suspended", "slowed", "normal"), "Of the exposed elements."),
    ] = "suspended"
    high_wind_ms: Annotated[
        float,
        Field(
            "High wind",
            NUMBER,
            "From this speed on, repair is slowed or suspended.",
            "m/s",
            0,
            applies=with_choice(
                "storm_repair", "suspended", "slowed", condition="where repair is suspended or slowed"
            ),
        ),
    ] = 18.0
    repair_slowdown: Annotated[
        float,
        Field(
            "Slowdown",
            NUMBER,
            "How many times as long slowed repair takes.",
            "",
            1,
            1e6,
            applies=with_choice("storm_repair", "slowed", condition="where repair is slowed"),
        ),
    ] = 3.0
    storm_ties: Annotated[
        bool,
        Field(
            "Use ties",
            FLAG,
            "Radial networks: whether ties take load, as after a single fault.",
            advanced=True,
        ),
    ] = True
    storm_load_share: Annotated[
        float,
        Field(
            "Load in the storm",
            NUMBER,
            "As a share of the average load on a radial network, and of the peak load on a meshed one.",
            minimum=0,
            maximum=10,
            above_minimum=True,
            advanced=True,
        ),
    ] = 1.0
    storm_start: Annotated[
        str,
        Field(
            "At the start",
            choice("steady", "intact"),
            "As on any normal day, or with nothing out.",
            advanced=True,
        ),
    ] = "steady"
    storm_step_h: Annotated[
        float,
        Field(
            "Longest step", NUMBER, "Longer steps of the forecast are divided.", "h", 0.01, 1e4, advanced=True
        ),
    ] = 1.0
    storm_after_h: Annotated[
        float,
        Field("Recovery", NUMBER, "Normal weather that follows the forecast.", "h", 0, 1e5, advanced=True),
    ] = 24.0
    date_order: Annotated[
        str,
        Field(
            "Date order",
            choice("as shown", DAY_FIRST, MONTH_FIRST, synonyms={"dmy": DAY_FIRST, "mdy": MONTH_FIRST}),
            "For dates such as 01/02/2026, where no other row shows the order.",
            advanced=True,
        ),
    ] = "as shown"
    order: Annotated[int, Field("Order", COUNT, "The most events in a cut set.", "", 1, 8, advanced=True)] = 2
    storm_samples: Annotated[
        int,
        Field(
            "Samples",
            COUNT,
            "Meshed networks: states drawn beyond the order.",
            "",
            500,
            500_000,
            advanced=True,
        ),
    ] = 10_000
    seed: Seed = 1
    cluster_radius: Annotated[
        float,
        Field(
            "Cluster radius",
            NUMBER,
            "As a share of each range. Less gives more rules.",
            "",
            0.1,
            2,
            advanced=True,
        ),
    ] = 0.5
    anfis_epochs: Annotated[
        int,
        Field(
            "ANFIS epochs",
            COUNT,
            "Rounds of tuning.",
            "",
            1,
            5000,
            advanced=True,
            applies=with_choice("storm_method", ANFIS, condition="to the weather model “anfis”"),
        ),
    ] = 60
    held_out_share: Annotated[
        float,
        Field(
            "Held out", NUMBER, "The share of the history kept back to test on.", "", 0.05, 0.5, advanced=True
        ),
    ] = 0.25
