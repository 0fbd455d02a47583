"""The menus and the toolbar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from .. import __version__
from ..models.errors import InputError
from ..project.resources import examples
from . import messages
from .commands import NEW_DESIGNS, NEW_PROJECT
from .files import paths_to_open
from .properties import configured
from .recovery import data_folder

if TYPE_CHECKING:
    from .window import MainWindow

Key = QKeySequence.StandardKey

_KEYS = """In a plot:
Drag the pink point or line, or click where it should go.
Drag elsewhere to pan, and turn the wheel to zoom.
Arrow keys move the point or turn the 3-D view; with Shift, finely.
+ and − zoom, and Home frames the view again.
Click a layer of the 3-D view to choose that slice.

F6 goes to the next part of the window, and Ctrl+Tab to a pane's next figure.
F11 enlarges the current plot, and Esc cancels a computation."""


class Menus:
    def __init__(self, window: MainWindow) -> None:
        self.window = window
        self.actions: dict[str, QAction] = {}
        """By their text, without marks."""
        bar = window.menuBar()
        file, edit, plant, design, view, help_menu = (
            bar.addMenu(name) for name in ("&File", "&Edit", "&Plant", "&Design", "&View", "&Help")
        )
        self._file(file)
        self._edit(edit)
        self.add(plant, "&Add plant", window.add_plant, "Ctrl+L")
        self.add(plant, "From &step test…", self._choose_logs)
        self.add(
            plant,
            "From &pasted cells…",
            lambda: window.commands.from_step_tests([QGuiApplication.clipboard().text()]),
            Key.Paste,
        )
        self.new_design = design.addMenu("&Add design")
        for title in NEW_DESIGNS:
            self.add(self.new_design, title, partial(window.commands.add_design, title))
        self.add(design, "&Keep controller", window.commands.keep, "Ctrl+K")
        self.add(design, "Add Ziegler-Nichols, SIMC and AMI&GO", window.commands.add_rules)
        self.add(design, "&Copy controller as…", window.exports.hand_over, "Ctrl+Shift+K")
        self.add(view, "&Enlarge or restore", window.toggle_enlarged, "F11")
        self.add(view, "&Reset view", window.reset_view, "Ctrl+0")
        self.add(view, "Next &figure", window.next_figure, "Ctrl+Tab")
        self.add(view, "Next &part", window.focus_next_part, "F6")
        self.add(view, "&Cancel computation", window.cancel, "Esc")
        self.add(help_menu, "&Mouse and keys", lambda: messages.inform(window, _KEYS), "F1")
        self.add(help_menu, "&About", self._about)
        for pane in window.workspace.panes:
            pane.menu.addActions(
                self.named("Enlarge or restore", "Reset view", "Export figure", "Copy figure", "Export data")
            )
        window.tree.addActions(
            [
                self.actions["Add plant"],
                self.new_design.menuAction(),
                *self.named("Rename", "Duplicate", "Delete"),
            ]
        )
        self._toolbar()

    def named(self, *names: str) -> list[QAction]:
        return [self.actions[name] for name in names]

    def add(
        self, menu: QMenu, text: str, work: Callable[[], object], keys: Key | str | None = None
    ) -> QAction:
        action = menu.addAction(text)
        if isinstance(keys, Key):
            action.setShortcuts(keys)
        elif keys:
            action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: self.guarded(work))
        self.actions[text.replace("&", "").rstrip("…")] = action
        return action

    def guarded(self, work: Callable[[], object]) -> None:
        try:
            self.window.finish_typing()
            work()
        except InputError as error:
            messages.tell(self.window, str(error))

    def _file(self, menu: QMenu) -> None:
        window, files = self.window, self.window.files
        self.add(menu, "&New", partial(window.new_project, NEW_PROJECT), Key.New)
        self.add(menu, "&Open…", files.choose_and_open, Key.Open)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self.list_recent)
        shelf = menu.addMenu("E&xamples")
        for title, path in examples().items():
            self.add(shelf, title, partial(files.open, path, title))
        menu.addSeparator()
        self.add(menu, "&Save", files.save, Key.Save)
        self.add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self.add(menu, "Export &figure…", window.exports.export_figure, "Ctrl+E")
        self.add(menu, "Export &data…", window.exports.export_data)
        self.add(menu, "Export re&port…", window.exports.export_report, "Ctrl+R")
        menu.addSeparator()
        self.add(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        window, history = self.window, self.window.editor.history
        for action, name, keys in (
            (history.createUndoAction(window, "&Undo"), "Undo", ["Ctrl+Z"]),
            (history.createRedoAction(window, "&Redo"), "Redo", ["Ctrl+Shift+Z", "Ctrl+Y"]),
        ):
            action.setShortcuts([QKeySequence(key) for key in keys])
            action.setIconText(name)
            menu.addAction(action)
            self.actions[name] = action
        menu.addSeparator()
        self.add(menu, "Re&name", lambda: window.tree.edit(window.tree.currentIndex()), "F2")
        self.add(menu, "D&uplicate", window.commands.duplicate, "Ctrl+D")
        self.add(menu, "&Delete", window.commands.delete, Key.Delete)
        menu.addSeparator()
        self.add(menu, "&Copy figure", window.exports.copy_figure, Key.Copy)

    def _toolbar(self) -> None:
        bar = self.window.addToolBar("Tools")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        bar.addActions(self.named("Open", "Save", "Undo", "Redo"))
        bar.addSeparator()
        bar.addAction(self.actions["Add plant"])
        bar.addWidget(
            button := configured(
                QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup), text="Add design  "
            )
        )
        button.setMenu(self.new_design)
        bar.addSeparator()
        bar.addActions(self.named("Copy controller as", "Export figure", "Export report"))

    def list_recent(self) -> None:
        self.recent.clear()
        for path in self.window.files.recent():
            action = self.recent.addAction(f"{path.name}  ({path.parent})".replace("&", "&&"))
            action.triggered.connect(lambda _=False, chosen=path: self.window.files.open(chosen))
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _choose_logs(self) -> None:
        from .dialogs.step_test import LOGS

        if paths := paths_to_open(self.window, "Open step tests", LOGS, several=True):
            self.window.commands.from_step_tests(paths)

    def _about(self) -> None:
        messages.inform(
            self.window,
            f"robsin-py {__version__}\n\nRobust PID design by the method of singular "
            "frequencies. It is an independent "
            "program in the spirit of DLR's ROBSIN toolbox, and is not that toolbox.\n\nLog "
            f"and recovery files: {data_folder()}",
        )
