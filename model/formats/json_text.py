"""JSON text to values, with one way of saying what is wrong with it."""

import json
from collections.abc import Callable
from typing import Any

from model.network.problems import InputError


def parse_json(text: str, file: str, expected: str, decode: Callable[[str], Any] = json.loads) -> Any:
    if not text.strip():
        raise InputError(f"{file} is empty; restore it from a backup")
    try:
        return decode(text)
    except RecursionError:
        raise InputError(f"{file} is no {expected}: it is nested hundreds of levels deep") from None
    except ValueError as error:
        ends_early = isinstance(error, json.JSONDecodeError) and (
            error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated string")
        )
        if ends_early or "truncated" in str(error):
            raise InputError(f"{file} is truncated: it ends too early; restore it from a backup") from None
        raise InputError(f"{file} is damaged, or is no {expected}: {error}") from None
