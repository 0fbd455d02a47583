"""The main window: it joins the document, the computations and the widgets."""

import time
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QEvent, QModelIndex, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QTreeView

from ..figures.registry import view_of
from ..figures.scene import Scene
from ..figures.views import Cursor, Figure, Move
from ..project.document import Design, KeptController, Project
from ..project.storage import SUFFIX
from .background.progress import ProgressLine
from .background.study import Study
from .background.workers import Workers
from .commands import Commands
from .document.editing import Editor
from .document.files import Files
from .exports import Exports
from .menus import Menus
from .navigation import Navigation
from .panels.inspector import Inspector
from .panels.start_page import StartPage
from .panels.tree import ProjectModel
from .panels.workspace import Workspace
from .properties import configured

# Nobody reads numbers faster, and a drag needs the time.
_INSPECTOR_SECONDS = 0.09
_TURN_SECONDS = 0.01


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.editor, self.workers = Editor(self), Workers(self)
        self.study = Study(self.workers, self)
        self.model = ProjectModel(self.editor)
        self.tree = configured(
            QTreeView(headerHidden=True, rootIsDecorated=False, itemsExpandable=False, indentation=10),
            accessibleName="Project",
            iconSize=QSize(12, 12),
        )
        self.tree.setModel(self.model)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.workspace, self.inspector = Workspace(self.study), Inspector(self.editor, self.study)
        self.progress = ProgressLine(self.workers)
        self.navigation = Navigation(self, self.tree, self.workspace, self.inspector)
        self.files = Files(self.editor, self, self.navigation.finish_typing)
        self.commands = Commands(self.editor, self.study, self.files, self)
        self.exports = Exports(self.study, self.files, self.navigation.current_pane, self)
        self.menus = Menus(self, self.files, self.commands, self.exports, self.navigation)
        self._is_following = False
        self._inspector_due, self._is_inspector_behind = 0.0, True
        # Many changes within one turn of the event loop are drawn once.
        self._redraw = QTimer(self, singleShot=True, interval=0)
        splitter = QSplitter(childrenCollapsible=False)
        for k, part in enumerate((self.tree, self.workspace, self.inspector)):
            splitter.addWidget(part)
            splitter.setStretchFactor(k, k == 1)
        splitter.setSizes([150, 880, 330])
        self.start_page, self.pages = StartPage(), QStackedWidget()
        self.pages.addWidget(self.start_page)
        self.pages.addWidget(splitter)
        self.setCentralWidget(self.pages)
        self.statusBar().addPermanentWidget(self.progress)
        self.setAcceptDrops(True)
        self.resize((self.screen().availableSize() - QSize(4, 30)).boundedTo(QSize(1600, 960)))
        self._connect()
        self._connect_start_page()
        self._retitle()
        self.menus.enable_for(None)
        self._show_start_page()

    def _connect(self) -> None:
        editor, inspector, workspace, guarded = (
            self.editor,
            self.inspector,
            self.workspace,
            self.menus.guarded,
        )
        self.installEventFilter(self.workers.drawing_priority)
        editor.changed.connect(self._document_changed)
        editor.replaced.connect(self._start_over)
        editor.history.cleanChanged.connect(self._retitle)
        self.files.changed.connect(self._retitle)
        self.study.changed.connect(self._ask_for_redraw)
        self._redraw.timeout.connect(self._take_turn)
        self.tree.selectionModel().currentChanged.connect(self._row_chosen)
        self.progress.cancelled.connect(self.navigation.cancel)
        self.commands.plant_begun.connect(self._start_typing)
        self.progress.ticked.connect(self._dim_what_lags)
        self.exports.said.connect(self.statusBar().showMessage)
        inspector.pressed.connect(lambda field: guarded(lambda: self.commands.run(field)))
        inspector.verdict.add_witness.clicked.connect(lambda: guarded(self.commands.add_witness))
        inspector.controller.form_chosen.connect(
            lambda form, unit: editor.apply(
                "Change the form", replace(editor.project, form=form, time_unit=unit)
            )
        )
        workspace.convert_asked.connect(lambda: guarded(self.commands.convert))
        workspace.plant_edited.connect(self.commands.edit_plant)
        for pane in workspace.panes:
            pane.dragged.connect(self._dragged)
            pane.picked.connect(self._picked)
            pane.hovered.connect(self.statusBar().showMessage)

    def _connect_start_page(self) -> None:
        page, menus = self.start_page, self.menus
        self.navigation.start_asked.connect(self._show_start_page)
        page.plant_typed.connect(lambda text: menus.guarded(lambda: self._begin_with(text)))
        page.example_chosen.connect(self.files.open)
        page.recent.chosen.connect(lambda path, _: self.files.open(path))
        page.measurement.clicked.connect(lambda: menus.guarded(self.commands.begin_with_measurements))
        page.project.clicked.connect(menus.open.trigger)
        page.back.clicked.connect(lambda: self.pages.setCurrentIndex(1))

    def _show_start_page(self) -> None:
        self.pages.setCurrentWidget(self.start_page)
        self.start_page.prepare(self.files.recent(), has_project=bool(self.editor.project.items))

    def _begin_with(self, text: str) -> None:
        if self.commands.new_project():
            self.start_page.text.clear()
            self.workspace.plant_editor.take_text(text)

    def _start_over(self) -> None:
        self.workers.cancel_all()
        self.workspace.start_over()
        self._is_following = True
        self.model.follow(Project())
        self.tree.setFocus()
        self.study.show(Project(), None)

    def _document_changed(self) -> None:
        editor = self.editor
        self.workers.drawing_priority.claim()
        self._is_following = True
        self.model.follow(editor.project)
        if self.tree.currentIndex() != (index := self.model.index_of(editor.selected)):
            self.tree.setCurrentIndex(index)
        if not editor.is_dragging:
            self.tree.expandAll()
        self._is_following = False
        self.pages.setCurrentIndex(1) if editor.project.items else self._show_start_page()
        self.menus.enable_for(editor.item)
        self.menus.frequency_units[editor.project.frequency_unit].setChecked(True)
        self.study.show(editor.project, editor.item, is_dragging=editor.is_dragging)

    def _row_chosen(self, index: QModelIndex) -> None:
        if not self._is_following and (item := self.model.item(index)):
            self.editor.select(item.id)

    def refresh(self) -> None:
        """Now, and not in turns."""
        with self.navigation.steady_focus():
            self._show_panes()
            self._show_inspector()

    def _start_typing(self) -> None:
        self.refresh()
        self.workspace.plant_editor.start_typing()

    def _ask_for_redraw(self) -> None:
        self._is_inspector_behind = True
        self._redraw.start(0)

    def _take_turn(self) -> None:
        """What is left after a long step waits, so that the window stays alive."""
        start, is_dragging = time.monotonic(), self.editor.is_dragging
        with self.navigation.steady_focus():
            if not self.inspector.has_built_for(self.editor.item):
                self._redraw.start(1)
                return
            if self.inspector.view is (self.editor.item and view_of(self.editor.item)):
                self._show_panes()
            else:
                self._redraw.start(1)
            if not self._is_inspector_behind:
                return
            # The verdict must not lag behind for long, however busy the panes are.
            late = time.monotonic() - self._inspector_due
            is_due = late > 0 or not is_dragging
            if is_due and (time.monotonic() < start + _TURN_SECONDS or late > _INSPECTOR_SECONDS):
                self._show_inspector()
            elif not self._redraw.isActive():
                self._redraw.start(40 if is_dragging else 1)

    def _show_panes(self) -> None:
        self._redraw.stop()
        self.workers.drawing_priority.claim()
        if self.workspace.refresh():
            self._redraw.start(15 if self.editor.is_dragging else 4)

    def _show_inspector(self) -> None:
        self._inspector_due, self._is_inspector_behind = time.monotonic() + _INSPECTOR_SECONDS, False
        self.inspector.refresh()

    def _dim_what_lags(self) -> None:
        for pane in self.workspace.visible_panes:
            pane.refresh_dimming(self.study)
        is_fresh = self.editor.is_dragging and time.monotonic() < self._inspector_due + _INSPECTOR_SECONDS
        if isinstance(self.editor.item, Design | KeptController) and not is_fresh:
            self.inspector.refresh_verdict()

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.files.title.replace('[*]', '')}[*] – robsin-py")
        self.setWindowModified(self.files.is_modified)

    def _move(self, scene: Scene, move: Move, *, goes_on: bool) -> None:
        if isinstance(move, Cursor):
            self.study.set_cursor(move.value)
        elif isinstance(scene.item, Design):
            self.editor.revise("Move the controller", scene.item, move, drag=True, goes_on=goes_on)

    def _is_current(self, figure: Figure) -> bool:
        """For a moment after the selection changes, the panes still show the old item."""
        item = self.editor.item
        return item is not None and self.workspace.shows(item) and figure in view_of(item).figures

    def _dragged(self, figure: Figure, x: float, y: float, finished: bool) -> None:
        study = self.study
        if (
            figure.dragged
            and study.scene
            and self._is_current(figure)
            and (study.is_solved or study.is_quick or self.editor.is_dragging)
        ):
            self._move(study.scene, figure.dragged(study.scene, x, y), goes_on=not finished)

    def _picked(self, figure: Figure, value: float) -> None:
        if figure.picked and self._is_current(figure) and (scene := self.commands.current_scene):
            self._move(scene, figure.picked(scene, value), goes_on=False)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            for pane in self.workspace.panes:
                pane.clear()
            self.menus.draw_icons()
            self.start_page.draw_icons()
            self._ask_for_redraw()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.open_soon([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def open_soon(self, paths: list[Path]) -> None:
        """A dialog inside the event would hold up the program that the files came from."""
        QTimer.singleShot(0, self, lambda: self.menus.guarded(lambda: self.open_paths(paths)))

    def open_paths(self, paths: list[Path]) -> None:
        if projects := [path for path in paths if path.suffix.lower() == SUFFIX]:
            self.files.open(projects[0])
        elif paths:
            self.commands.from_measurements(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_leave())
        if event.isAccepted():
            self._redraw.stop()
            self.workers.shut_down()
            self.files.close()
