"""OpenDSS's syntax: a line is a list of values, each of which may have a name."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<comment>!|//)|(?P<value>"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*\]?|\{[^}]*\}?|(?:[^\s,=!/]|/(?!/))+)"""
    r"""\s*(?P<equals>=)?\s*,?|(?P<empty>,)"""
)
_CLOSING = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f]")


class Parameter(NamedTuple):
    # In lower case, and empty if the value goes by its position.
    name: str
    value: str


def command_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines outside block comments, with their numbers. Such a comment takes whole lines."""
    in_comment = False
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        in_comment = in_comment or line.lstrip().startswith("/*")
        if not in_comment:
            yield number, _CONTROL_CHARACTERS.sub(" ", line)
        in_comment = in_comment and "*/" not in line


def parameters_of(line: str) -> list[Parameter]:
    parameters, name = [], ""
    for comment, value, equals, _ in _TOKEN.findall(line):
        if comment:
            break
        if value[:1] in _CLOSING:
            value = value[1:].removesuffix(_CLOSING[value[0]])
        if equals:
            name = value.lower()
        else:
            parameters.append(Parameter(name, value.strip()))
            name = ""
    return parameters


def enclosed(value: str) -> str:
    """The value as one token, whatever it holds."""
    for opening, closing in _CLOSING.items():
        if closing not in value:
            return opening + value + closing
    raise ValueError("a value holds every kind of quote and bracket")


def full_name(given: str, names: list[str]) -> str:
    """A name may be cut short. It then means the first that starts so."""
    if given in names:
        return given
    return next((name for name in names if given and name.startswith(given)), "")


def named_parameters(parameters: list[Parameter], names: list[str]) -> Iterator[tuple[str, str, str]]:
    """Each property's full name, or nothing if there is none such, with its value and its name as given."""
    position = -1
    for given, value in parameters:
        if name := full_name(given, names) if given else "".join(names[position + 1 : position + 2]):
            position = names.index(name)
        yield name, value, given
