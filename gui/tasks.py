"""Work that the user waits for, with a progress dialog that can cancel it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from gui.text import plain_label
from gui.widgets import configured
from model.progress import Cancelled, Progress

T = TypeVar("T")

_UNNOTICED_SECONDS = 0.3


def run_task(parent: QWidget, label: str, work: Callable[[Progress], T]) -> T:
    """Returns what `work` returns and raises what it raises, or Cancelled."""
    share, is_cancelled = 0.0, False

    def progress(done: float) -> None:
        nonlocal share
        share = done
        if is_cancelled:
            raise Cancelled

    worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="task")
    future = worker.submit(work, progress)
    worker.shutdown(wait=False)
    if not wait([future], _UNNOTICED_SECONDS).done:
        dialog = configured(
            QProgressDialog("", "Cancel", 0, 0, parent), windowTitle="FuzzyFeeder", autoReset=False
        )
        dialog.setLabel(plain_label(label))
        dialog.setWindowModality(Qt.WindowModality.WindowModal)

        def follow() -> None:
            if future.done():
                dialog.accept()
            elif share:
                dialog.setMaximum(100)
                dialog.setValue(round(share * 100))

        timer = QTimer(dialog, interval=30)
        timer.timeout.connect(follow)
        timer.start()
        is_cancelled = dialog.exec() != dialog.DialogCode.Accepted
        timer.stop()
        dialog.deleteLater()
    if is_cancelled:
        raise Cancelled
    return future.result()
