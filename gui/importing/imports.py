"""Reads an input off the GUI thread, and keeps the summary of the last import."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from gui.document import Document
from gui.importing.summary import ImportSummary
from gui.tasks import run_task
from model.formats import input_name, read_input
from model.formats.reading import Options, Reading
from model.layout.automatic import drawn
from model.network.problems import InputError, Problem, errors_in
from model.progress import Cancelled, Progress, part_of
from model.project import Project

# The rest of the time goes into the layout.
_READING_SHARE = 0.6


class Imports(QObject):
    reported = Signal(str)
    reread_requested = Signal(str, Options)

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self._window = window
        self._source, self._reading = "", Reading()
        self.summary: ImportSummary | None = None
        document.replaced.connect(self._forget)

    def read(self, source: str, options: Options) -> Project:
        """The input, laid out. Raises InputError, or Cancelled if the user stopped it or is being asked."""
        self._source, self._reading = source, (reading := Reading(options))

        def work(progress: Progress) -> Project:
            reading.progress = part_of(progress, 0, _READING_SHARE)
            project = read_input(source, reading)
            progress(_READING_SHARE)
            return drawn(project)

        try:
            return run_task(self._window, f"Opening {input_name(source)}…", work)
        except InputError as error:
            if not reading.unknown_columns and "decimal" not in reading.open_options:
                raise
            self._summarise(errors_in(error.problems))
            self.show_summary()
            raise Cancelled from error

    def conclude(self) -> None:
        """Tells of the input that was last read, once it is open."""
        reading = self._reading
        if not reading.format:
            return
        self._summarise([])
        if reading.assumed or reading.left_out or reading.open_options or len(reading.read) > 1:
            self.show_summary()
        else:
            self.reported.emit(f"Read {reading.read[0]}. Nothing was assumed or left out.")

    def show_summary(self) -> None:
        if self.summary:
            self.summary.show()
            self.summary.raise_()

    def _summarise(self, errors: list[Problem]) -> None:
        self._forget()
        source = self._source
        self.summary = ImportSummary(self._window, input_name(source), self._reading, errors)
        self.summary.reread_requested.connect(lambda options: self.reread_requested.emit(source, options))

    def _forget(self) -> None:
        if self.summary:
            self.summary.close()
            self.summary.deleteLater()
        self.summary = None
