"""The first page: type a plant, open a measurement or a project, or pick an example."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...project.resources import example_groups, picture_of
from ..appearance import icon
from ..editors.fields import as_tip, text_label
from ..properties import configured

_PICTURE = QSize(142, 84)
_PATH = Qt.ItemDataRole.UserRole


def _heading(text: str) -> QLabel:
    label = QLabel(text)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * 1.2)
    label.setFont(font)
    return label


class _PlantText(QPlainTextEdit):
    accepted = Signal()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.accepted.emit()
        else:
            super().keyPressEvent(event)


class _Shelf(QListWidget):
    """One click opens an entry, and so does Enter."""

    chosen = Signal(object, str)

    def __init__(self, name: str) -> None:
        super().__init__()
        configured(self, accessibleName=name, frameShape=QFrame.Shape.NoFrame, mouseTracking=True)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.itemClicked.connect(self._choose)

    def add(self, text: str, path: Path, tip: str) -> QListWidgetItem:
        entry = QListWidgetItem(text, self)
        entry.setData(_PATH, str(path))
        entry.setToolTip(as_tip(tip))
        return entry

    def _choose(self, entry: QListWidgetItem) -> None:
        self.chosen.emit(Path(entry.data(_PATH)), entry.text())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentRow() >= 0:
            self._choose(self.currentItem())
        else:
            super().keyPressEvent(event)


class StartPage(QWidget):
    plant_typed = Signal(str)
    example_chosen = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self.text = _PlantText(placeholderText="2 exp(-30s)/(180s + 1)", tabChangesFocus=True)
        self.text.setAccessibleName("Plant")
        self.text.setToolTip(
            "A transfer function, a printed fraction, a script or LaTeX. Shift+Enter starts a line."
        )
        self.text.setFixedHeight(96)
        self.use, self.back = QPushButton("Use this plant"), QPushButton("Back to the project")
        self.measurement, self.project = QPushButton("Open a measurement…"), QPushButton("Open a project…")
        for button, tip in (
            (self.use, "Start a project with the plant above"),
            (self.back, "The project that is open"),
            (self.measurement, "CSV and other text, Excel, MATLAB, or an instrument's own export"),
            (self.project, "A .robsin file"),
        ):
            button.setToolTip(tip)
        self.recent, self._recent_heading = _Shelf("Recent projects"), _heading("Recent projects")
        self.shelves: list[_Shelf] = []
        columns = QHBoxLayout(self)
        columns.setContentsMargins(16, 12, 12, 4)
        columns.setSpacing(20)
        columns.addWidget(self._own_work())
        columns.addLayout(self._examples(), 1)
        for signal in (self.text.accepted, self.use.clicked):
            signal.connect(self._take_text)
        self.draw_icons()

    def _own_work(self) -> QWidget:
        column = QWidget()
        column.setFixedWidth(330)
        layout = QVBoxLayout(column)
        layout.setContentsMargins(0, 0, 0, 0)
        typed = (
            "As you would write it, or as MATLAB or Python print it. "
            "Give an uncertain number a name, or a range such as 2 ±20%."
        )
        measured = "A logged step test, or a frequency response from an analyzer."
        sections = (
            (_heading("Type or paste a plant"), text_label(typed), self.text, self.use),
            (_heading("Or start from data"), text_label(measured), self.measurement),
            (self._recent_heading, self.recent, self.project, self.back),
        )
        for section in sections:
            for part in section:
                layout.addWidget(part, part is self.recent)
            layout.addSpacing(12)
        layout.addStretch()
        return column

    def _examples(self) -> QVBoxLayout:
        layout, lines = QVBoxLayout(), 3 * self.fontMetrics().lineSpacing()
        for group, members in example_groups().items():
            shelf = _Shelf(group)
            shelf.setViewMode(QListWidget.ViewMode.IconMode)
            shelf.setMovement(QListWidget.Movement.Static)
            shelf.setResizeMode(QListWidget.ResizeMode.Adjust)
            configured(shelf, iconSize=_PICTURE, gridSize=_PICTURE + QSize(16, lines + 6), wordWrap=True)
            for title, path in members.items():
                shelf.add(title, path, title).setIcon(QIcon(str(picture_of(path))))
            shelf.chosen.connect(self.example_chosen)
            self.shelves.append(shelf)
            layout.addWidget(_heading(group))
            layout.addWidget(shelf, 1)
        return layout

    def _take_text(self) -> None:
        if (text := self.text.toPlainText()).strip():
            self.plant_typed.emit(text)
        else:
            self.text.setFocus()

    def draw_icons(self) -> None:
        for button, name in (
            (self.use, "square-function"),
            (self.measurement, "activity"),
            (self.project, "folder-open"),
            (self.back, "arrow-left"),
        ):
            button.setIcon(icon(name))

    def prepare(self, recent: Sequence[Path], *, has_project: bool) -> None:
        self.recent.clear()
        for path in recent:
            self.recent.add(path.stem, path, str(path))
        self.recent.setVisible(bool(recent))
        self._recent_heading.setText("Recent projects" if recent else "Projects")
        self.back.setVisible(has_project)
        self.text.setFocus()
