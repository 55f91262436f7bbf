"""The main window, and how the editor opens."""

import signal
import sys
import traceback
from functools import partial
from types import TracebackType

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from gui.shell.application import settle_memory
from gui.shell.menus import Menus
from gui.shell.workbench import Workbench
from gui.text import show_error

FIRST_EXAMPLE = "example:rbts-bus4"


class MainWindow(Workbench):
    """The workbench with its menus and toolbar, laid out as it was left."""

    def __init__(self) -> None:
        super().__init__()
        self.menus = Menus(self)
        self._add_strip()
        self._restore_layout()


class ErrorDialog:
    """Takes the place of `sys.excepthook`. Edits replace the project whole, so a failed one leaves it sound."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._seen: set[str] = set()

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        sys.__excepthook__(kind, error, trace)
        text = f"Something unexpected went wrong: {kind.__name__}: {error}"
        self._window.statusBar().showMessage(text)
        # An error in painting comes again with every repaint, and must not bury the window in dialogs.
        if details not in self._seen:
            self._seen.add(details)
            self._window.files.autosave.save_now()
            advice = "Your project is still open. Save it, and please report the details."
            QTimer.singleShot(0, partial(show_error, self._window, f"{text}\n\n{advice}", details))


def begin(window: MainWindow, source: str | None) -> None:
    """Unsaved work comes first. A first-time user sees a solved example; later, the start page."""
    is_first_time = not QSettings().contains("geometry")
    if window.files.offer_recovery():
        return
    if not (source or is_first_time) or not window.files.open(source or FIRST_EXAMPLE):
        window.show_start_page()


def run_editor(source: str | None) -> int:
    window = MainWindow()
    sys.excepthook = ErrorDialog(window)
    # Ctrl+C in the terminal ends the program; the autosave keeps the work.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    window.document.replaced.connect(settle_memory)
    QTimer.singleShot(0, partial(begin, window, source))
    return QApplication.exec()
