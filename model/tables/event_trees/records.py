"""Event trees, and the scales that give words their probabilities."""

from typing import Annotated

from model.fuzzy import Fuzzy
from model.network.elements import FAILING_TABLES, HiddenRowNumber, Record
from model.network.fields import FUZZY, NAME, PROSE, Codec, Field, read_name
from model.numbers import quoted
from model.tables.event_trees.structure import Steps, read_steps, write_steps

# A fuzzy number between 0 and 1, or a word that stands for one.
Estimate = Fuzzy | str

DEFAULT_SCALE = "Chandra Sekhar"
# An id that several of them hold means the first.
FAULT_TABLES = tuple(dict.fromkeys(("branches", "nodes", *FAILING_TABLES)))
_SHARE = Field("", FUZZY, minimum=0, maximum=1)


def _read_estimate(text: str) -> Estimate:
    text = read_name(text)
    return text if text[:1].isalpha() else _SHARE.read_checked(text)


def _read_word(text: str) -> str:
    if not (word := read_name(text))[:1].isalpha():
        raise ValueError(f"{quoted(text)} would be taken for a number; start a word with a letter")
    return word


def _read_event_name(text: str) -> str:
    name = " ".join(read_name(text).split())
    if ";" in name or " works," in name or " fails," in name:
        raise ValueError(f"{quoted(name)} would be taken for two steps of a path; choose another name")
    return name


ESTIMATE = Codec(_read_estimate)
_STEPS = Codec(lambda text: read_steps(read_name(text)), write_steps)

TreeName = Annotated[
    str, Field("Tree", NAME, "The tree it belongs to.", required=True, refers_to=("event_trees",))
]


def _rules(label: str, help_: str) -> Field:
    return Field(label, NAME, help_, refers_to=("inference_systems",))


class TreeRow(Record, frozen=True):
    table = "event_trees"
    noun = "event tree"

    id: Annotated[str, Field("Name", NAME, "Unique among the trees.", required=True, column="name")] = ""
    element: Annotated[
        str, Field("Element", NAME, "The one whose fault starts it.", refers_to=FAULT_TABLES)
    ] = ""
    probability: Annotated[
        Estimate | None,
        Field(
            "Probability",
            ESTIMATE,
            "Of the fault. If empty: within a year, by the element's failure rate; else 1.",
        ),
    ] = None
    scale: Annotated[str, Field("Scale", NAME, "Gives the words their probabilities.")] = DEFAULT_SCALE
    consequence_rules: Annotated[
        str, _rules("Consequence rules", "The inference system for the paths that state no consequence.")
    ] = ""
    safety_rules: Annotated[
        str, _rules("Safety rules", "An inference system in place of the bundled one.")
    ] = ""
    description: Annotated[str, Field("Description", PROSE, "The protection, and its data's origin.")] = ""


class EventRow(Record, frozen=True):
    table = "tree_events"
    noun = "event"

    id: HiddenRowNumber = ""
    tree: TreeName = ""
    name: Annotated[str, Field("Event", Codec(_read_event_name), "What may work or fail.", required=True)] = (
        ""
    )
    success: Annotated[
        Estimate | None,
        Field(
            "Works",
            ESTIMATE,
            "The probability that it works: a word or a fuzzy number. If empty: its device's.",
        ),
    ] = None
    failure: Annotated[
        Estimate | None,
        Field("Fails", ESTIMATE, "The probability that it fails. If empty: 1 − that it works."),
    ] = None
    device: Annotated[
        str, Field("Opens", NAME, "The device that opens when it works.", refers_to=("branches",))
    ] = ""


class PathRow(Record, frozen=True):
    table = "tree_paths"
    noun = "path"

    id: HiddenRowNumber = ""
    tree: TreeName = ""
    steps: Annotated[Steps, Field("Steps", _STEPS, "As in: Relay works; CB1 fails.")] = ()
    outcome: Annotated[str, Field("Outcome", NAME, "Paths with the same outcome are summed.")] = ""
    consequence: Annotated[
        Estimate | None,
        Field(
            "Consequence",
            ESTIMATE,
            "From 0 to 1, or very low … very high. If empty: by the tree's rules; else the share of load lost.",
        ),
    ] = None


class WordRow(Record, frozen=True):
    table = "probability_words"
    noun = "word"

    id: HiddenRowNumber = ""
    scale: Annotated[str, Field("Scale", NAME, "The scale it belongs to.", required=True)] = ""
    word: Annotated[str, Field("Word", Codec(_read_word), "As in: very low.", required=True)] = ""
    probability: Annotated[
        Fuzzy | None, Field("Probability", FUZZY, "What the word stands for.", "", 0, 1, required=True)
    ] = None


TABLES = (TreeRow, EventRow, PathRow, WordRow)
