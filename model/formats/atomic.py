"""Write and rename, so that a failed save leaves the old file whole."""

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from model.network.problems import InputError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder {folder} could not be made: {error.strerror}") from error


def write_atomically(path: Path, content: bytes) -> None:
    write_all_atomically({path: content})


def write_all_atomically(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced until every one has been written in full."""
    staged: list[tuple[Path, Path]] = []
    path = Path()
    try:
        for path, content in contents.items():
            # Following a link updates the file it leads to, instead of replacing the link.
            target = path.resolve()
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(0, "the file is read-only")
            temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
            staged.append((temporary, target))
            with temporary.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, temporary)
        for temporary, path in staged:
            temporary.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}. Any earlier file is unchanged; choose another place."
        ) from error
    finally:
        for temporary, _ in staged:
            with suppress(OSError):
                temporary.unlink()
