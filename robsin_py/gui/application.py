"""Starting the application."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from .. import __version__
from ..project.resources import ICON
from .background.housekeeping import Housekeeping

# pyqtgraph would otherwise take whichever Qt binding it finds first.
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"

from .appearance import apply_theme
from .document.files import MEASUREMENT_SUFFIXES, preferences
from .error_reporter import ErrorReporter
from .window import MainWindow


def application() -> QApplication:
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["robsin-py"])
    app.setApplicationName("robsin-py")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("robsin-py")
    return app


class FileOpenEvents(QObject):
    """macOS hands files over as events, the first ones while the window is still being built."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.waiting: list[Path] = []
        self.window: MainWindow | None = None
        """Set once it is ready."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        if self.window is None:
            self.waiting.append(Path(event.file()))
        else:
            self.window.open_soon([Path(event.file())])
        return True


def start(path: Path | None) -> MainWindow:
    app = application()
    handed = FileOpenEvents(app)
    if sys.platform == "darwin":
        # Only there, as a filter on the application sees every event.
        app.installEventFilter(handed)
    app.setWindowIcon(QIcon(str(ICON)))
    apply_theme(str(preferences().value("theme", "system")))
    window = MainWindow()
    ErrorReporter(window)
    Housekeeping(window.workers)
    window.show()

    def begin() -> None:
        window.workspace.plot_loading.start()
        if path is not None and path.suffix.lower() in MEASUREMENT_SUFFIXES:
            handed.waiting.append(path)
        elif path is not None:
            window.files.open(path)
        window.files.offer_recovery()
        handed.window = window
        window.open_soon(handed.waiting)

    QTimer.singleShot(0, window, begin)
    return window


def run(path: Path | None) -> int:
    window = start(path)
    status = application().exec()
    window.workers.shut_down()
    return status
