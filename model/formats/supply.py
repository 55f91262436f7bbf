"""What another program's elements supply, judged by the names of their buses."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from model.formats.reading import Reading
from model.network.problems import name_list

K = TypeVar("K", bound=Hashable)
N = TypeVar("N", bound=Hashable)


def reached(starts: Iterable[N], links: Iterable[Sequence[N]]) -> set[N]:
    """The nodes that the links, each of which joins all its nodes, connect to the starts."""
    beside: dict[N, list[N]] = defaultdict(list)
    for link in links:
        for node in link[1:]:
            beside[link[0]].append(node)
            beside[node].append(link[0])
    waiting = list(found := set(starts))
    while waiting:
        for node in beside.get(waiting.pop(), ()):
            if node not in found:
                found.add(node)
                waiting.append(node)
    return found


def ties_among(
    spare: Mapping[K, Sequence[N]], in_service: Sequence[Sequence[N]], supplies: Iterable[N]
) -> list[K]:
    """The spare branches that lie, alone or in a chain, between supplied parts."""
    if not spare:
        return []
    starts = list(supplies)
    supplied = reached(starts, in_service)
    links = [*spare.values(), *(link for link in in_service if link[0] not in supplied)]
    at_dead_node: dict[N, set[int]] = defaultdict(set)
    for number, link in enumerate(links):
        for node in set(link) - supplied:
            at_dead_node[node].add(number)
    # Stubs are cut back from their loose ends.
    stubs, loose = set(), [node for node, numbers in at_dead_node.items() if len(numbers) == 1]
    while loose:
        for number in list(at_dead_node[loose.pop()]):
            stubs.add(number)
            for node in set(links[number]) - supplied:
                at_dead_node[node].discard(number)
                loose += [node] * (len(at_dead_node[node]) == 1)
    connected = reached(supplied, (link for number, link in enumerate(links) if number not in stubs))
    return [key for number, key in enumerate(spare) if number not in stubs and links[number][0] in connected]


def keeps_ties(names: Sequence[str], reading: Reading) -> bool:
    """Whether these branches, out of service between supplied parts, are read as ties. The summary says so."""
    if not names:
        return False
    keeps = reading.answer("disabled_lines") == "ties"
    outcome = "normally open ties that never fail" if keeps else "left out"
    reading.decide(
        "disabled_lines", f"branches out of service between supplied parts are {outcome}: {name_list(names)}"
    )
    return keeps
