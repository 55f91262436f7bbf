import gc

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QFileDialog, QMessageBox

from gui.shell.application import prepare
from tests.gui.driver import Driver


@pytest.fixture(scope="session")
def app(qapp):
    prepare(qapp)
    yield qapp
    qapp.clipboard().clear()


@pytest.fixture
def private_folders(tmp_path, monkeypatch):
    """Keeps the tests away from the user's own settings and autosaves."""
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "config"))
    monkeypatch.setattr("gui.shell.recovery.recovery_folder", lambda: tmp_path / "recovery")


class Dialogs:
    """Stands in for the user at message boxes and file dialogs."""

    def __init__(self):
        self.messages, self.answer, self.path = [], QMessageBox.StandardButton.Discard, ""

    def exec(self, box):
        self.messages.append(box.text())
        return self.answer


@pytest.fixture
def dialogs(monkeypatch):
    user = Dialogs()
    monkeypatch.setattr(QMessageBox, "exec", lambda box: user.exec(box))
    for name in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(user.path), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(user.path))
    return user


@pytest.fixture
def new_user(app, qtbot, private_folders, dialogs):
    """Each call opens another window."""
    from gui.shell.window import MainWindow

    windows = []

    def open_window():
        windows.append(window := MainWindow())
        window.resize(1500, 950)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        window.focus_canvas()
        return Driver(window, qtbot)

    yield open_window
    dialogs.answer = QMessageBox.StandardButton.Discard
    for window in windows:
        if window.isVisible():
            window.close()
        window.deleteLater()
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)


@pytest.fixture
def user(new_user):
    return new_user()
