"""The menus and the toolbar."""

import sys
from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton

from .. import __version__
from ..models.errors import InputError
from ..project.document import Design, Item, KeptController
from ..project.resources import example_groups
from . import messages
from .appearance import THEMES, apply_theme, icon
from .commands import DESIGN_MENU, Commands
from .document.files import Files, preferences
from .document.recovery import data_folder
from .editors.fields import as_tip
from .exports import Exports
from .navigation import Navigation
from .properties import configured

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
    def __init__(
        self, window: QMainWindow, files: Files, commands: Commands, exports: Exports, navigation: Navigation
    ) -> None:
        self.window, self.files, self.commands = window, files, commands
        self.exports, self.navigation = exports, navigation
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._plant(bar.addMenu("&Plant"))
        self._design(bar.addMenu("&Design"))
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))
        for pane in navigation.workspace.panes:
            pane.export_asked.connect(self.export_figure.trigger)
            pane.menu.addActions([self.enlarge, self.reset, self.export_figure, self.copy, self.export_data])
        navigation.tree.addActions([self.add_plant, self.new_design.menuAction(), *self.for_an_item])
        navigation.inspector.next_step.clicked.connect(self.tune.trigger)
        navigation.inspector.verdict.higher_order.clicked.connect(
            lambda: self.guarded(partial(commands.add_design, "Algebraic design"))
        )
        self._toolbar()

    def add(
        self, menu: QMenu, text: str, work: Callable[[], object], keys: Key | str | None = None
    ) -> QAction:
        action = menu.addAction(text)
        if isinstance(keys, Key):
            action.setShortcuts(keys)
        elif keys:
            action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: self.guarded(work))
        return action

    def guarded(self, work: Callable[[], object]) -> None:
        try:
            self.navigation.finish_typing()
            work()
        except InputError as error:
            messages.tell(self.window, str(error))

    def _file(self, menu: QMenu) -> None:
        files, exports = self.files, self.exports
        self.start = self.add(menu, "S&tart page", self.navigation.start_asked.emit, "Alt+Home")
        self.add(menu, "&New", self.commands.new_project, Key.New)
        self.open = self.add(menu, "&Open…", files.choose_and_open, Key.Open)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self.list_recent)
        shelf = menu.addMenu("E&xamples")
        for group, members in example_groups().items():
            shelf.addSection(group)
            for title, path in members.items():
                self.add(shelf, title, partial(files.open, path, title))
        menu.addSeparator()
        self.save = self.add(menu, "&Save", files.save, Key.Save)
        self.add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self.export_figure = self.add(menu, "Export &figure…", exports.export_figure, "Ctrl+E")
        self.export_data = self.add(menu, "Export &data…", exports.export_data)
        self.export_report = self.add(menu, "Export re&port…", exports.export_report, "Ctrl+R")
        menu.addSeparator()
        self.add(menu, "&Quit", self.window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        history = self.commands.editor.history
        self.undo = self.add(menu, "&Undo", history.undo, "Ctrl+Z")
        self.redo = self.add(menu, "&Redo", history.redo)
        self.redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        for action, verb, is_possible, named in (
            (self.undo, "Undo", history.canUndoChanged, history.undoTextChanged),
            (self.redo, "Redo", history.canRedoChanged, history.redoTextChanged),
        ):
            action.setEnabled(False)
            action.setIconText(verb)
            is_possible.connect(action.setEnabled)
            named.connect(partial(_name_step, action, verb))
        menu.addSeparator()
        self.for_an_item = [
            self.add(menu, "Re&name", self.navigation.rename, "F2"),
            self.add(menu, "Dup&licate", self.commands.duplicate, "Ctrl+D"),
            # Qt's standard keys for this include Ctrl+D on Linux and macOS.
            self.add(
                menu, "&Delete", self.commands.delete, "Backspace" if sys.platform == "darwin" else "Del"
            ),
        ]
        menu.addSeparator()
        self.copy = self.add(menu, "&Copy figure", self.exports.copy_figure, Key.Copy)

    def _plant(self, menu: QMenu) -> None:
        self.add_plant = self.add(menu, "&Add plant", self.commands.add_plant, "Ctrl+L")
        self.measurement = self.add(menu, "From a &measurement…", self.commands.choose_measurements, "Ctrl+I")
        self.add(menu, "From a &step test…", partial(self.commands.choose_measurements, "log"))
        self.add(menu, "From a &frequency response…", partial(self.commands.choose_measurements, "sweep"))
        self.add(menu, "From &pasted cells…", self._paste_cells, Key.Paste)

    def _design(self, menu: QMenu) -> None:
        self.new_design = menu.addMenu("&Add design")
        self.new_design.setToolTipsVisible(True)
        for group, designs in DESIGN_MENU.items():
            self.new_design.addSection(group)
            for title, (_, tip) in designs.items():
                self.add(self.new_design, title, partial(self.commands.add_design, title)).setToolTip(tip)
        self.tune = self.add(menu, "&Tune", self.commands.tune, "Ctrl+T")
        self.keep = self.add(menu, "&Keep controller", self.commands.keep, "Ctrl+K")
        self.compare = self.add(menu, "&Compare with other settings…", self.commands.compare)
        self.add(menu, "Add Ziegler-Nichols, SIMC and AMI&GO", self.commands.add_rules)
        self.hand_over = self.add(menu, "&Hand over…", self.exports.hand_over, "Ctrl+Shift+K")

    def _view(self, menu: QMenu) -> None:
        navigation = self.navigation
        self.enlarge = self.add(menu, "&Enlarge or restore", navigation.toggle_enlarged, "F11")
        self.reset = self.add(menu, "&Reset view", navigation.reset_view, "Ctrl+0")
        # On macOS, Qt's Ctrl is Command, and the system keeps Command+Tab for itself.
        self.add(
            menu,
            "Next &figure",
            navigation.next_figure,
            f"{'Meta' if sys.platform == 'darwin' else 'Ctrl'}+Tab",
        )
        self.add(menu, "Next &part", navigation.focus_next_part, "F6")
        self.add(menu, "&Cancel computation", navigation.cancel, "Esc")
        menu.addSeparator()
        theme = str(preferences().value("theme", "system"))
        self._choice(menu.addMenu("&Theme"), THEMES, _choose_theme)[
            theme if theme in THEMES else "system"
        ].setChecked(True)
        units = {"rad/s": "&rad/s", "Hz": "&Hz"}
        self.frequency_units = self._choice(
            menu.addMenu("Fre&quencies in"), units, self.commands.set_frequency_unit
        )

    def _choice(
        self, menu: QMenu, texts: Mapping[str, str], choose: Callable[[str], None]
    ) -> dict[str, QAction]:
        group, actions = QActionGroup(menu), {}
        for key, text in texts.items():
            actions[key] = group.addAction(self.add(menu, text, partial(choose, key)))
            actions[key].setCheckable(True)
        return actions

    def _help(self, menu: QMenu) -> None:
        self.add(menu, "&Mouse and keys", lambda: messages.inform(self.window, _KEYS), "F1")
        self.add(menu, "&About", self._about)

    def _toolbar(self) -> None:
        bar = self.window.addToolBar("Tools")
        configured(bar, movable=False, iconSize=QSize(18, 18))
        bar.toggleViewAction().setVisible(False)
        design = self.new_design.menuAction()
        groups = (
            ((self.start, "house", "", "The start page, with examples and recent projects"),
             (self.open, "folder-open", "", "Open a project"),
             (self.save, "save", "", "Save the project")),
            ((self.undo, "undo-2", "", "Undo"), (self.redo, "redo-2", "", "Redo")),
            ((self.add_plant, "square-function", "Add plant", "Type or paste a plant"),
             (self.measurement, "activity", "Import", "Fit a plant to a logged test or a frequency response"),
             (design, "shapes", "Add design", "A tuning, a region, or a published method")),
            ((self.tune, "sliders-horizontal", "Tune", "Find settings that meet the requirements"),
             (self.keep, "pin", "Keep", "Keep this controller, to compare others with it"),
             (self.compare, "git-compare", "Compare", "Type the settings in use, to compare with them")),
            ((self.hand_over, "cpu", "Hand over", "Settings and source code for your device"),
             (self.export_figure, "image", "Figure", "Save or copy a figure"),
             (self.export_report, "file-text", "Report", "Write the report")),
        )  # fmt: skip
        self._icons: dict[QAction, str] = {}
        for group in groups:
            if self._icons:
                bar.addSeparator()
            for action, name, words, tip in group:
                self._icons[action] = name
                action.setToolTip(tip)
                bar.addAction(action)
                if words and isinstance(button := bar.widgetForAction(action), QToolButton):
                    action.setIconText(words)
                    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
                    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.draw_icons()

    def enable_for(self, item: Item | None) -> None:
        for action in (*self.for_an_item, self.tune, self.compare, self.export_figure, self.export_data):
            action.setEnabled(item is not None)
        self.keep.setEnabled(isinstance(item, Design))
        self.hand_over.setEnabled(isinstance(item, Design | KeptController))

    def draw_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))
        for pane in self.navigation.workspace.panes:
            pane.export.setIcon(self.export_figure.icon())

    def list_recent(self) -> None:
        self.recent.clear()
        for path in self.files.recent():
            action = self.recent.addAction(menu_text(f"{path.name}  ({path.parent})"))
            action.triggered.connect(lambda _=False, chosen=path: self.files.open(chosen))
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _paste_cells(self) -> None:
        self.commands.from_measurements([QGuiApplication.clipboard().text()])

    def _about(self) -> None:
        messages.inform(
            self.window,
            f"robsin-py {__version__}\n\nRobust PID design by the method of singular "
            "frequencies. It is an independent "
            "program in the spirit of DLR's ROBSIN toolbox, and is not that toolbox.\n\nLog "
            f"and recovery files: {data_folder()}",
        )


def _choose_theme(theme: str) -> None:
    preferences().setValue("theme", theme)
    apply_theme(theme)


def menu_text(text: str) -> str:
    """A menu would take an ampersand for the mark of a key, and a tab for the start of a shortcut."""
    return text.replace("&", "&&").replace("\t", " ")


def _name_step(action: QAction, verb: str, step: str) -> None:
    action.setText(menu_text(f"{verb} {step}".strip()).replace(verb, f"&{verb}", 1))
    action.setToolTip(as_tip(f"{verb} {step}".strip()))
