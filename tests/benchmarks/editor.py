"""The editor on 10,000 elements and on Bus 4. Set QT_QPA_PLATFORM=offscreen where there is no display."""

import tempfile
import time
from pathlib import Path
from statistics import mean, median

import model
from gui.shell.application import application, settle_memory
from model.editing.arranging import move
from model.editing.data import set_text, toggle_state
from model.editing.dropping import drop
from model.editing.pieces import PIECES
from model.editing.wiring import Spot, delete
from model.layout.automatic import drawn
from model.network.elements import Key
from tests.benchmarks.networks import feeders
from tests.builders import project_of


def timed(work):
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1000


class Bench:
    def __init__(self, folder):
        self.app = application(needs_display=True)
        from PySide6.QtCore import QSettings

        import gui.recovery
        from gui.shell.window import MainWindow

        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
        gui.recovery.recovery_folder = lambda: folder / "recovery"
        self.window = MainWindow()
        self.window.resize(1600, 1000)
        self.window.show()
        self.window.document.replaced.connect(settle_memory)
        self.canvas = self.window.canvas
        self.settle()

    def until_solved(self):
        """Returns the longest time for which the GUI thread was busy."""
        longest = 0
        while self.window.analysis.is_running:
            time.sleep(0.001)
            longest = max(longest, timed(self.app.processEvents))
        return max(longest, timed(self.app.processEvents))

    def settle(self, seconds=0.35):
        longest, end = self.until_solved(), time.perf_counter() + seconds
        while time.perf_counter() < end:
            time.sleep(0.002)
            longest = max(longest, timed(self.app.processEvents))
        return longest

    def open(self, source):
        self.window.document.undo_stack.setClean()
        shown = timed(lambda: (self.window.files.open(str(source)), self.canvas.repaint()))
        coloured = shown + timed(self.until_solved)
        print(f"open {Path(source).name}: drawn in {shown:.0f} ms, coloured in {coloured:.0f} ms")
        self.settle()

    def frames(self, title, views):
        self.canvas.look_at(*views[0])
        self.settle()
        times = [
            timed(lambda view=view: (self.canvas.look_at(*view), self.canvas.repaint())) for view in views
        ]
        print(f"{title}: {1000 / mean(times):.0f} frames a second, slowest frame {max(times):.0f} ms")

    def edit(self, title, operation):
        blocked, updated = [], []
        for _ in range(5):
            start = time.perf_counter()
            busy = max(timed(lambda: self.window.document.edit(title, operation)), self.until_solved())
            updated.append((time.perf_counter() - start) * 1000)
            blocked.append(
                max(busy, self.settle(), timed(self.window.document.undo_stack.undo), self.settle())
            )
        print(f"{title}: blocked for at most {max(blocked):.0f} ms, overlay after {median(updated):.0f} ms")


def main():
    # Qt may still be writing its settings there at the end.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        project = project_of(**feeders(42, 40, laterals=True))
        print(f"{sum(1 for _ in project.network.wired()):,} elements")
        model.save(project, folder / "without-drawing.ffn")
        model.save(drawn(project), folder / "drawn.ffn")
        bench = Bench(folder)
        bench.open(folder / "without-drawing.ffn")
        bench.open(folder / "drawn.ffn")
        (x, y), fitted = bench.canvas.centre, bench.canvas.zoom
        for zoom in (fitted, 0.25, 0.4, 0.7):
            bench.frames(
                f"pan at zoom {zoom:.2f}", [((x + step * 15 / zoom, y), zoom) for step in range(-30, 30)]
            )
        bench.frames("zoom", [((x, y), fitted * 1.06**step) for step in range(50)])
        line, switch = Key("branches", "S20_20"), Key("branches", "D20_20")
        spot = Spot(bench.canvas.scene.shapes[line].pose.centre, line)
        bench.window.document.select([line])
        for zoom in (1, fitted):
            print(f"at zoom {zoom:.2f}")
            bench.canvas.look_at(spot.point, zoom)
            bench.settle()
            bench.edit("  set a value", lambda draft: set_text(draft, line, "repair_h", "8 ±30%"))
            bench.edit("  add a lateral", lambda draft: drop(draft, PIECES["lateral"], spot))
            bench.edit("  delete a switch", lambda draft: delete(draft, [switch]))
            bench.edit("  open a switch", lambda draft: toggle_state(draft, switch))
            bench.edit("  move a line", lambda draft: move(draft, [line], (20, 0)))
        bench.open("example:rbts-bus4")
        bench.edit(
            "  set a value", lambda draft: set_text(draft, Key("branches", "S1"), "repair_h", "8 ±30%")
        )
        bench.window.document.undo_stack.setClean()
        bench.window.close()
