"""Checks for things that span several tables, such as an event tree or an inference system."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from model.network import Network
from model.network.elements import Record
from model.network.fields import fields_of
from model.network.problems import Problem
from model.network.validation import data_problems, nearest_name, unread_cause
from model.numbers import quoted


class Tables(Protocol):
    """A network, or a draft of one."""

    @property
    def tables(self) -> Mapping[str, Any]: ...


def unknown(noun: str, name: str, known: Iterable[str]) -> str:
    return f"{quoted(name)} is no known {noun}{nearest_name(name, list(known))}"


def cell_problems(rows: Iterable[Record]) -> Iterator[Problem]:
    """What is unreadable, out of range or missing in these rows."""
    for row in rows:
        unread = dict(row.unread)
        for name, field in fields_of(type(row)).items():
            if name in unread or (field.required and getattr(row, name) in (None, "", ())):
                yield Problem(unread_cause(row, name), row.key, name)
            elif complaint := field.complaint(getattr(row, name)):
                yield Problem(complaint, row.key, name)


def repeated_names(rows: Iterable[Record], field: str) -> Iterator[Problem]:
    seen = set()
    for row in rows:
        name = getattr(row, field)
        if name and name in seen:
            yield Problem(f"{quoted(name)} is there twice; give each {row.noun} its own name", row.key, field)
        seen.add(name)


def beyond_data_problems(network: Network, problems: Iterable[Problem]) -> list[Problem]:
    """For a study's check: each problem once, without those that every study lists anyway."""
    distinct = list(dict.fromkeys(problems))
    listed = set(data_problems(network)) if distinct else set()
    return [problem for problem in distinct if problem not in listed]
