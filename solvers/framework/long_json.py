"""A JSON object with so many members that it is made and written a part at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import msgspec

_MEMBERS_AT_ONCE = 1024


@dataclass(frozen=True)
class LongJson:
    count: int
    make_part: Callable[[slice], dict[str, Any]]

    def whole(self) -> dict[str, Any]:
        return self.make_part(slice(None))

    def encoded(self) -> Iterator[bytes | memoryview]:
        yield b"{"
        for first in range(0, self.count, _MEMBERS_AT_ONCE):
            yield b"," if first else b""
            yield memoryview(msgspec.json.encode(self.make_part(slice(first, first + _MEMBERS_AT_ONCE))))[
                1:-1
            ]
        yield b"}"
