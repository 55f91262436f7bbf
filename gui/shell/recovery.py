"""Autosave: unsaved work is kept in the user's data folder, and offered again after a crash."""

import json
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer, Signal

from gui.document import Document
from model.formats.atomic import write_all_atomically
from model.formats.ffn import Encoder
from model.network.problems import InputError
from model.project import Project

_DELAY_MS = 1000


def recovery_folder() -> Path:
    return (
        Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))
        / "recovery"
    )


def _lock_for(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    # A lock is stale only once its process is gone, however old it is.
    lock.setStaleLockTime(0)
    return lock


def _remove(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".json")):
        with suppress(OSError):
            path.unlink()


@dataclass(frozen=True)
class Orphan:
    """The autosave of a window that never closed. It stays locked while the user decides."""

    copy: Path
    name: str
    path: Path | None
    lock: QLockFile

    def discard(self) -> None:
        _remove(self.copy)
        self.lock.unlock()


def newest_orphan() -> Orphan | None:
    for copy in sorted(recovery_folder().glob("*.ffn"), key=lambda path: -path.stat().st_mtime):
        if (lock := _lock_for(copy)).tryLock(0):
            try:
                name, path = json.loads(copy.with_suffix(".json").read_bytes())
            except (OSError, ValueError):
                name, path = "Recovered", None
            return Orphan(copy, name, path and Path(path), lock)
    return None


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.copy = recovery_folder() / f"{secrets.token_hex(8)}.ffn"
        self._lock, self._encoder = _lock_for(self.copy), Encoder()
        self._writer = ThreadPoolExecutor(max_workers=1, thread_name_prefix="autosave")
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        document.changed.connect(self._note_change)
        document.undo_stack.cleanChanged.connect(self._note_change)

    def adopt(self, orphan: Orphan) -> None:
        """The recovered work is never without a copy on disk: the old one goes once the new one is there."""
        self.save_now(then=lambda: _remove(orphan.copy))
        self._writer.submit(orphan.lock.unlock).result()

    def save_now(self, then: Callable[[], None] = lambda: None) -> None:
        document = self._document
        if document.is_modified:
            self._writer.submit(self._write, document.whole, document.name, document.path, then)
        else:
            self._writer.submit(_remove, self.copy)

    def shut_down(self) -> None:
        self._timer.stop()
        self._document.undo_stack.cleanChanged.disconnect(self._note_change)
        self._writer.shutdown()
        _remove(self.copy)
        self._lock.unlock()

    def _note_change(self) -> None:
        # Not restarted by further edits, or someone who never pauses would never be saved.
        if not self._timer.isActive():
            self._timer.start()

    def _write(self, project: Project, name: str, path: Path | None, then: Callable[[], None]) -> None:
        try:
            self.copy.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            about = json.dumps([name, path and str(path)]).encode()
            write_all_atomically(
                {self.copy.with_suffix(".json"): about, self.copy: self._encoder.encode(project)}
            )
        except (OSError, InputError) as error:
            self.failed.emit(f"Autosave failed: {error}")
        else:
            then()
