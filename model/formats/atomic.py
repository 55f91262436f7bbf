"""Write and rename, so that a failed save leaves the old file whole."""

import errno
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
    """No file is replaced until every one has been written in full. If one cannot be, the others are put back."""
    # By the file to replace: its new content, and a copy of its old.
    staged: dict[Path, Path] = {}
    copies: dict[Path, Path] = {}
    replaced: list[Path] = []
    path = Path()
    try:
        for path, content in contents.items():
            # Following a link updates the file it leads to, instead of replacing the link.
            target = path.resolve()
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(0, "the file is read-only")
            staged[target] = _temporary_beside(target)
            with staged[target].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, staged[target])
                if len(contents) > 1:
                    copies[target] = _temporary_beside(target)
                    shutil.copy2(target, copies[target])
        for path, temporary in staged.items():
            temporary.replace(path)
            replaced.append(path)
    except OSError as error:
        outcome = _put_back(replaced, copies) or "Any earlier file is unchanged"
        # Windows refuses so while a program holds the file open.
        is_held = error.errno in (errno.EACCES, errno.EBUSY) and path.is_file()
        advice = f"close {path.name} if it is open in another program, such as Excel, or " if is_held else ""
        raise InputError(
            f"{path} could not be written: {error.strerror}. {outcome}; {advice}choose another place."
        ) from error
    except KeyboardInterrupt:
        _put_back(replaced, copies)
        raise
    finally:
        for temporary in (*staged.values(), *copies.values()):
            with suppress(OSError):
                temporary.unlink()


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.tmp")


def _put_back(replaced: list[Path], copies: dict[Path, Path]) -> str:
    """Says which files could not be put back, if any. Their copies are taken off the list, and so are kept."""
    failures = []
    for path in replaced:
        try:
            if path in copies:
                copies[path].replace(path)
            else:
                path.unlink()
        except OSError:
            kept = f" (the earlier one is kept as {copies.pop(path).name})" if path in copies else ""
            failures.append(path.name + kept)
    return f"These files are new, and the others old: {', '.join(failures)}" if failures else ""
