"""A user who works whatever control is on show, at random, and checks that no edit is lost.

It finds the controls by walking the widgets, so a new one is covered without a word here. It acts from a
timer, and so goes on inside modal dialogs.
"""

import random
import time
from collections import Counter

import numpy as np
import pytest
import shiboken6
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QGraphicsView,
    QHeaderView,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QSlider,
    QTabBar,
    QTableWidget,
    QWidget,
)

from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.loop.tasks import FULL_JUDGEMENT
from robsin_py.figures.loop.verdict import summary
from robsin_py.figures.sheets import to_csv
from robsin_py.gui import messages
from robsin_py.gui.editors.fields import LineField
from robsin_py.models.errors import InputError
from robsin_py.project import storage
from robsin_py.project.records.plants import PlantEntry

PLANTS = [
    *("1/(s + 1)^3", "exp(-s)/(2s + 1)", "[1, 2]/(s + 1)^2", "1/(s - 1)", "-2/s", "3", "s/(s + 1)"),
    *("1/(z - 0.5)", "1/(", "K/(Ts + 1)^2", "tf([1], [1 2 1])", "1/2s", "", "<b>"),
]
NUMBERS = [
    "",
    "",
    "0",
    "0.1",
    "1",
    "2",
    "-1",
    "1e9",
    "x",
    "1.8",
    "30",
    "1 Hz",
    "5 ms",
    "2 +-20%",
    "1, 0.5, 0.1",
]
WORDS = ["", " ", "<b>", "a & b", "k_{P}", "_{", "𝜔 😀", "W" * 200, "%s {0}", "שלום", "a.svg"]
KINDS = (
    *(QAbstractButton, QComboBox, QAbstractSpinBox, QLineEdit, QPlainTextEdit, QSlider, QTabBar),
    *(QAbstractItemView, QGraphicsView),
)
Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton
# Figures that a computation from nothing must give again, to the last digit.
_REPEATABLE = ("step", "nyquist", "poles", "controller", "locus", "table")
# What takes long or throws the project away would otherwise crowd out the rest.
_RARE = {"Examples": 0.02, "Theme": 0.1, "New": 0.2, "Open": 0.2, "Start page": 0.3, "Export report": 0.3}
_OFTEN = {"Undo": 12.0, "Redo": 4.0, "Project": 8.0}
_MOST_ITEMS = 9
_LONGEST_WAIT = 0.4


def _plain(text):
    return text.replace("&", "").rstrip("…").strip()


def _write_measurements(folder):
    rng, t, omega = np.random.default_rng(0), np.arange(120.0), np.geomspace(0.05, 30, 40)
    y = 20 + 15 * (1 - np.exp(-(t - 14).clip(0) / 20)) + 0.05 * rng.normal(size=len(t))
    g = 2 / (1j * omega + 1) ** 2
    tables = {
        "log.csv": ("Time (s),Heater (%),Temperature (C)", [t, 10.0 * (t >= 10), y]),
        "sweep.csv": (
            "Frequency (rad/s),Gain (dB),Phase (deg)",
            [omega, 20 * np.log10(abs(g)), np.angle(g, 1)],
        ),
        "bare.csv": ("", [omega, abs(g), np.angle(g)]),
    }
    for name, (header, columns) in tables.items():
        np.savetxt(folder / name, np.transpose(columns), "%.6g", ",", header=header, comments="")
    return [*(folder / name for name in tables), folder / "missing.csv"]


class Monkey:
    def __init__(self, window, folder, monkeypatch, seed):
        self.window, self.editor, self.rng = window, window.editor, random.Random(seed)
        self.seen, self.used, self.compared, self.trail = set(), Counter(), 0, []
        self._listed, self._under_way = (None, 0, []), []
        self._start_over()
        self._measurements, self._saved = _write_measurements(folder), folder / "session.robsin"
        self._menu_entries = list(self._entries(window.menuBar(), ""))
        once = Qt.ConnectionType.SingleShotConnection
        self.editor.replaced.connect(lambda: self.editor.changed.connect(self._start_over, once))
        self.editor.history.indexChanged.connect(self._check_history)
        monkeypatch.chdir(folder)
        self._answer_questions(monkeypatch, folder)

    def _answer_questions(self, monkeypatch, folder):
        def to_save(parent, title, proposed, *_, **__):
            is_project = proposed.endswith(storage.SUFFIX)
            return self.rng.choice([str(self._saved if is_project else folder / "out")] * 4 + [""]), ""

        def choose(parent, text, answers):
            return self.rng.choice(answers)

        monkeypatch.setattr(QFileDialog, "getSaveFileName", to_save)
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder / "report"))
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(self._saved), ""))
        monkeypatch.setattr(
            QFileDialog, "getOpenFileNames", lambda *_: ([str(self.rng.choice(self._measurements))], "")
        )
        monkeypatch.setattr(messages, "choose", choose)
        monkeypatch.setattr(messages, "inform", lambda parent, text: None)

    def _entries(self, menu, path):
        for entry in menu.actions():
            name = f"{path}{_plain(entry.text())}"
            if entry.menu():
                yield from self._entries(entry.menu(), f"{name} > ")
            elif not entry.isSeparator() and not name.endswith("Quit"):
                yield name, entry

    def run(self, count, check_every):
        loop, self._failure = QEventLoop(), None
        self._script = self._session(count, check_every)
        QTimer.singleShot(0, lambda: self._resume(loop))
        loop.exec()
        if not isinstance(self._failure, StopIteration):
            raise AssertionError("After " + "; ".join(self.trail[-25:])) from self._failure

    def _resume(self, loop):
        if self._under_way and self._front is self._under_way[-1]:
            # Qt's test functions run the event loop in the middle of a deed.
            return QTimer.singleShot(1, lambda: self._resume(loop))
        try:
            if self._failure is None:
                deed = next(self._script)
                # First, as the deed may open a dialog and not return until that closes.
                QTimer.singleShot(0 if deed else 2, lambda: self._resume(loop))
                return deed and self._do(deed)
        except BaseException as error:
            self._failure = self._failure or error
        if dialog := QApplication.activeModalWidget():
            dialog.reject()
            QTimer.singleShot(0, lambda: self._resume(loop))
        else:
            loop.quit()

    def _do(self, deed):
        self._under_way.append(self._front)
        try:
            deed()
        finally:
            self._under_way.pop()

    def _session(self, count, check_every):
        for number in range(1, count + 1):
            name, deed = self._choice()
            self.used[name] += 1
            self.trail.append(name)
            yield deed
            self._check_saving()
            if self.rng.random() < 0.02:
                yield from self._rest(_LONGEST_WAIT)
            if number % check_every == 0:
                yield from self._check_everything()

    def _rest(self, seconds):
        deadline, quiet = time.monotonic() + seconds, 0
        while quiet < 3 and time.monotonic() < deadline:
            yield
            pools = [self.window.workers, getattr(self._front, "workers", self.window.workers)]
            quiet = 0 if any(pool.jobs for pool in pools) or self.window._redraw.isActive() else quiet + 1
        return quiet == 3

    @property
    def _front(self):
        return QApplication.activeModalWidget() or self.window

    def _choice(self):
        if popup := QApplication.activePopupWidget():
            return "Close a popup", popup.close
        # Walking the widgets costs more than most actions, so a list serves for a few.
        front, age, options = self._listed
        if front is not self._front or age > 6:
            age, options = 0, self._options()
        self._listed = self._front, age + 1, options
        name, control = self.rng.choices(options, [self._weight(name) for name, _ in options])[0]
        if callable(control):
            return name, control
        if not (shiboken6.isValid(control) and control.isVisible() and control.isEnabled()):
            self._listed = None, 0, []
            return self._choice()
        return name, lambda: self._work(control)

    def _options(self):
        front, options = self._front, []
        for widget in front.findChildren(QWidget):
            if (
                isinstance(widget, KINDS)
                and widget.isVisible()
                and widget.isEnabled()
                and self._is_own(widget)
            ):
                options.append((self._name_of(widget), widget))
        if front is self.window:
            is_full = len(self.editor.project.items) >= _MOST_ITEMS
            options += [
                (name, entry)
                for name, entry in self._menu_entries
                if entry.isEnabled() and not (is_full and ("Add" in name or "Duplicate" in name))
            ]
        else:
            options.append((f"{type(front).__name__}: Escape", front.reject))
        self.seen.update(name for name, _ in options)
        return options

    def _weight(self, name):
        rare = next((weight for word, weight in _RARE.items() if word in name), 1.0)
        often = next((weight for word, weight in _OFTEN.items() if name.endswith(word)), 1.0)
        # A dialog is a visit, and the window is where most work is done.
        share = 0.25 if " > " in name else 3.0 if name.endswith("Escape") else 1.0
        return rare * often * share * (1 if self.used[name] else 40)

    @staticmethod
    def _is_own(widget):
        """And not a part of another control."""
        parent = widget.parent()
        return not isinstance(widget, QHeaderView) and not isinstance(parent, (*KINDS[1:3], QTabBar, QMenu))

    def _name_of(self, widget):
        action = getattr(widget, "defaultAction", lambda: None)()
        is_named = isinstance(widget, QAbstractButton) and type(widget.parent()).__name__ != "LabelFields"
        text = action.iconText() if action else widget.text() if is_named else ""
        own = _plain(text) or (not isinstance(widget, QGraphicsView) and widget.accessibleName())
        return f"{type(self._front).__name__}: {own or type(widget).__name__}"

    def _work(self, widget):
        rng = self.rng
        if isinstance(widget, QAction):
            widget.trigger()
        elif isinstance(widget, QAbstractButton):
            if not (getattr(widget, "menu", lambda: None)()):
                widget.click()
        elif isinstance(widget, QComboBox):
            QTest.keyClick(
                widget, rng.choice([Key.Key_Up, Key.Key_Down, Key.Key_Down, Key.Key_Home, Key.Key_End])
            )
        elif isinstance(widget, QAbstractSpinBox):
            widget.stepBy(rng.choice([-30, -1, 1, 30]))
        elif isinstance(widget, QLineEdit | QPlainTextEdit):
            self._type(widget)
        elif isinstance(widget, QSlider):
            widget.setSliderDown(True)
            for _ in range(2):
                widget.setValue(rng.randint(widget.minimum(), widget.maximum()))
            widget.setSliderDown(False)
        elif isinstance(widget, QTabBar):
            if widget.count():
                QTest.mouseClick(widget, LEFT, pos=widget.tabRect(rng.randrange(widget.count())).center())
        elif isinstance(widget, QAbstractItemView):
            self._work_list(widget)
        else:
            self._work_plot(widget)

    def _type(self, field):
        if field.isReadOnly():
            return
        is_plant = isinstance(field, QPlainTextEdit) or "lant" in field.accessibleName()
        is_words = self._front is not self.window and not isinstance(field, LineField)
        text = self.rng.choice(PLANTS if is_plant else WORDS + NUMBERS if is_words else NUMBERS)
        self.trail[-1] += f" = {text[:20]!r}"
        inspector, item, committed = self.window.inspector, self.window.inspector.item, []
        named = inspector.verdict.table.limits | {k: w for f in inspector.forms for k, w in f.widgets.items()}
        name = next((name for name, widget in named.items() if widget is field), None)
        is_the_plant = self._front is self.window and field is self.window.workspace.plant_editor.text
        entry = self.window.workspace.plant_editor.entry if is_the_plant else None
        link = field.committed.connect(committed.append) if name and isinstance(field, LineField) else None
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Key.Key_Backspace)
        field.insert(text) if isinstance(field, QLineEdit) else field.insertPlainText(text)
        if self.rng.random() < 0.1:
            # Left half typed, for whatever comes next.
            return link and field.committed.disconnect(link)
        QTest.keyClick(field, Key.Key_Return)
        if link:
            field.committed.disconnect(link)
        if committed and item and (now := self.editor.project.find(item.id)) and not self._complains():
            records = [getattr(now, part, None) for part in ("settings", "scenario")]
            assert committed[-1] in [getattr(record, name) for record in records if hasattr(record, name)]
        if entry and text and isinstance(now := self.editor.project.find(entry.id), PlantEntry):
            assert text in (now.text, now.draft and now.draft.text)

    def _complains(self):
        inspector = self.window.inspector
        return any(part.complaint.text() for part in (inspector.verdict.table, *inspector.forms))

    def _work_list(self, view):
        if (
            isinstance(view, QTableWidget)
            and view.editTriggers()
            and view.rowCount()
            and self.rng.random() < 0.7
        ):
            cell = view.item(self.rng.randrange(view.rowCount()), self.rng.randrange(view.columnCount()))
            if cell and cell.flags() & Qt.ItemFlag.ItemIsEditable:
                cell.setText(self.rng.choice(NUMBERS))
            return
        place = QPoint(self.rng.choice([10, 60]), self.rng.randrange(max(min(view.height(), 220), 1)))
        QTest.mouseClick(view.viewport(), LEFT, pos=place)

    def _work_plot(self, canvas):
        rng, views = self.rng, [view for view in canvas.views if view.panel and view.handle_near(QPointF())]
        if views and rng.random() < 0.7:
            for step in range(3):
                at = QPointF(views[0].width() * rng.random(), views[0].height() * rng.random())
                views[0].move_handle(at, finished=step == 2)
        elif rng.random() < 0.5:
            QTest.keyClick(
                canvas, rng.choice([Key.Key_Left, Key.Key_Up, Key.Key_Plus, Key.Key_Minus, Key.Key_Home])
            )
        else:
            place = QPoint(rng.randrange(max(canvas.width(), 1)), rng.randrange(max(canvas.height(), 1)))
            QTest.mouseMove(canvas.viewport(), place)
            QTest.mouseClick(canvas.viewport(), LEFT, pos=place)

    def _check_history(self):
        """Undo and redo come back to exactly what was there. A drag goes on changing its one step."""
        history, project = self.editor.history, self.editor.project
        step = history.command(history.index() - 1) if history.index() else None
        if history.count() and step is not self._step and step in self._states:
            assert project == self._states[step], (self.trail[-8:], project, self._states[step])
        self._step, self._states[step] = step, project

    def _start_over(self):
        self._step, self._states = None, {None: self.editor.project}

    def _check_saving(self):
        files = self.window.files
        if self.trail[-1].endswith("Save") and files.path and not files.is_modified:
            assert storage.load(files.path) == self.editor.project

    def _check_everything(self):
        while dialog := QApplication.activePopupWidget() or QApplication.activeModalWidget():
            yield dialog.close
        window = self.window
        window.navigation.finish_typing()
        window.study.resume()
        assert storage.decode(storage.encode(self.editor.project)) == self.editor.project
        assert (yield from self._rest(300)), "the window never came to rest"
        if window.study.is_solved and window.study.error:
            with pytest.raises(InputError) as refusal:
                Evaluation(self.editor.project, self.editor.item)
            assert str(refusal.value) == str(window.study.error)
            assert window.inspector.verdict.state != "good"
        elif window.study.is_solved:
            self._compare_pictures(Evaluation(self.editor.project, self.editor.item))

    def _compare_pictures(self, fresh):
        """Each picture, and the banner, equals what a computation from nothing gives."""
        window = self.window
        for pane in window.workspace.visible_panes:
            assert not pane.is_dimmed
            if pane.content is not None and pane.figure.key in _REPEATABLE:
                assert to_csv(pane.content) == to_csv(fresh.content(pane.figure))
                self.compared += 1
        if window.study.latest(FULL_JUDGEMENT) and not window.study.draft_warning:
            judged = fresh.value(FULL_JUDGEMENT)
            assert window.inspector.verdict.state == (
                summary(fresh.scene, judged).state if judged else "unknown"
            )
