"""The largest input accepted. Anything larger is refused before it is parsed."""

from pathlib import Path

from model.problems import InputError

LARGEST_FILE_MB = 500
MOST_ROWS = 2_000_000


def check_size(place: str, size_in_bytes: int) -> None:
    if size_in_bytes > LARGEST_FILE_MB * 1_000_000:
        raise InputError(f"{place} holds {size_in_bytes / 1e6:,.0f} MB; the limit is {LARGEST_FILE_MB} MB")


def check_rows(place: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{place} has more than {MOST_ROWS:,} rows, which is the limit")


def read_bytes(path: Path) -> bytes:
    check_size(str(path), path.stat().st_size)
    return path.read_bytes()
