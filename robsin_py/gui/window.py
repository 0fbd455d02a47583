"""The main window: it joins the document, the computations and the widgets."""

import time
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QEvent, QModelIndex, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QTreeView, QWidget

from ..project.document import PlantEntry, Project
from ..project.storage import SUFFIX
from .commands import Commands
from .editing import Editor
from .editors.fields import LineField
from .exports import Exports
from .files import Files
from .inspector import Inspector
from .menus import Menus
from .progress import ProgressLine
from .properties import configured
from .study import Study
from .tree import ProjectModel
from .views.base import Changes, Figure
from .views.registry import view_of
from .workers import Workers
from .workspace import Pane, Workspace

# Nobody reads numbers faster, and a drag needs the time.
_INSPECTOR_SECONDS = 0.07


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
        self.files = Files(self.editor, self, self.finish_typing)
        self.commands = Commands(self.editor, self.study, self)
        self.exports = Exports(self.study, self.files, self.current_pane, self)
        self.menus = Menus(self)
        self._pane: Pane | None = None
        self._is_following = self._is_refreshing = False
        self._inspector_due = 0.0
        # Many changes within one turn of the event loop are drawn once.
        self._redraw = QTimer(self, singleShot=True, interval=0)
        splitter = QSplitter(childrenCollapsible=False)
        for k, part in enumerate((self.tree, self.workspace, self.inspector)):
            splitter.addWidget(part)
            splitter.setStretchFactor(k, k == 1)
        splitter.setSizes([170, 880, 310])
        self.setCentralWidget(splitter)
        self.statusBar().addPermanentWidget(self.progress)
        self.setAcceptDrops(True)
        self.resize((self.screen().availableSize() - QSize(4, 30)).boundedTo(QSize(1600, 960)))
        self._connect()
        self._retitle()

    def _connect(self) -> None:
        editor, inspector, workspace, guarded = (
            self.editor,
            self.inspector,
            self.workspace,
            self.menus.guarded,
        )
        self.installEventFilter(self.workers.right_of_way)
        editor.changed.connect(self._document_changed)
        editor.replaced.connect(self._start_over)
        editor.history.cleanChanged.connect(self._retitle)
        self.files.changed.connect(self._retitle)
        self.study.changed.connect(lambda: self._redraw.start(0))
        self._redraw.timeout.connect(self.refresh)
        self.tree.selectionModel().currentChanged.connect(self._row_chosen)
        self.progress.cancelled.connect(self.cancel)
        self.progress.ticked.connect(self._dim_what_lags)
        self.exports.said.connect(self.statusBar().showMessage)
        inspector.pressed.connect(lambda field: guarded(lambda: self.commands.run(field)))
        inspector.keep.clicked.connect(self.menus.actions["Keep controller"].trigger)
        inspector.verdict.add_witness.clicked.connect(lambda: guarded(self.commands.add_witness))
        inspector.controller.form_chosen.connect(
            lambda form, unit: editor.apply(
                "Change the form", replace(editor.project, form=form, time_unit=unit)
            )
        )
        workspace.convert_asked.connect(lambda: guarded(self.commands.convert))
        workspace.plant_edited.connect(
            lambda item_id, changes: editor.change("Edit the plant", item_id, changes)
        )
        for pane in workspace.panes:
            pane.dragged.connect(self._dragged)
            pane.picked.connect(self._picked)
            pane.hovered.connect(self.statusBar().showMessage)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._focus_moved)

    def _start_over(self) -> None:
        self.workers.cancel_all()
        self.workspace.start_over()
        self._is_following = True
        self.model.follow(Project())
        self.study.show(Project(), None)

    def _document_changed(self) -> None:
        editor = self.editor
        self.workers.right_of_way.claim()
        self._is_following = True
        self.model.follow(editor.project)
        if self.tree.currentIndex() != (index := self.model.index_of(editor.selected)):
            self.tree.setCurrentIndex(index)
        if not editor.is_dragging:
            self.tree.expandAll()
        self._is_following = False
        self.study.show(editor.project, editor.item, is_dragging=editor.is_dragging)

    def _row_chosen(self, index: QModelIndex) -> None:
        if not self._is_following and (item := self.model.item(index)):
            self.editor.select(item.id)

    def refresh(self) -> None:
        had_focus = self.focusWidget()
        self._is_refreshing = True
        try:
            self._show_changes()
        finally:
            self._is_refreshing = False
        # When a field is hidden or disabled, Qt passes its focus on, and keys would move a plot's handle.
        if self._pane_around(self.focusWidget()) not in (None, self._pane_around(had_focus)):
            self.inspector.setFocus()

    def _show_changes(self) -> None:
        self._redraw.stop()
        self.workers.right_of_way.claim()
        if self.workspace.refresh():
            self._redraw.start(15 if self.editor.is_dragging else 4)
        if self.editor.is_dragging and time.monotonic() < self._inspector_due:
            if not self._redraw.isActive():
                self._redraw.start(40)
            return
        self._inspector_due = time.monotonic() + _INSPECTOR_SECONDS
        self.inspector.refresh()
        for action in self.menus.named("Rename", "Duplicate", "Delete"):
            action.setEnabled(self.editor.item is not None)

    def _dim_what_lags(self) -> None:
        for pane in self.workspace.visible_panes:
            pane.refresh_dimming(self.study)
        if self.study.scene is not None and not isinstance(self.editor.item, PlantEntry):
            self.inspector.refresh_verdict()

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.files.title.replace('[*]', '')}[*] – robsin-py")
        self.setWindowModified(self.files.is_modified)

    def _move(self, changes: Changes, *, goes_on: bool) -> None:
        if "cursor" in changes:
            self.study.set_cursor(changes["cursor"])
        elif self.editor.selected is not None:
            self.editor.change(
                "Move the controller", self.editor.selected, changes, drag=True, goes_on=goes_on
            )

    def _is_current(self, figure: Figure) -> bool:
        """For a moment after the selection changes, the panes still show the old item."""
        return self.editor.item is not None and figure in view_of(self.editor.item).figures

    def _dragged(self, figure: Figure, x: float, y: float, finished: bool) -> None:
        study = self.study
        if (
            figure.dragged
            and study.scene
            and self._is_current(figure)
            and (study.is_solved or study.is_quick)
        ):
            self._move(figure.dragged(study.scene, x, y), goes_on=not finished)

    def _picked(self, figure: Figure, value: float) -> None:
        if figure.picked and self._is_current(figure) and (scene := self.commands.current_scene):
            self._move(figure.picked(scene, value), goes_on=False)

    def _pane_around(self, widget: QWidget | None) -> Pane | None:
        return next((pane for pane in self.workspace.panes if widget and pane.isAncestorOf(widget)), None)

    def _focus_moved(self, _: QWidget | None, new: QWidget | None) -> None:
        if not self._is_refreshing:
            self._pane = self._pane_around(new) or self._pane

    def current_pane(self) -> Pane | None:
        """The one last used, or else the one with the region in it."""
        shown = self.workspace.visible_panes
        return self._pane if self._pane in shown else next(iter(shown), None)

    def finish_typing(self) -> None:
        if isinstance(focused := self.focusWidget(), LineField):
            focused.commit()
        elif (
            isinstance(self.editor.item, PlantEntry)
            and focused
            and self.workspace.plant_editor.isAncestorOf(focused)
        ):
            self.workspace.plant_editor.finish_typing()

    def new_project(self, project: Project) -> None:
        self.files.new(project)
        if self.editor.project is project:
            self.editor.select(project.plants[0].id)
            self._start_typing()

    def add_plant(self) -> None:
        self.commands.add_plants()
        self._start_typing()

    def _start_typing(self) -> None:
        self.refresh()
        self.workspace.plant_editor.start_typing()

    def toggle_enlarged(self) -> None:
        self.workspace.enlarge(None if self.workspace.enlarged else self.current_pane())

    def reset_view(self) -> None:
        if (pane := self.current_pane()) and pane.canvas:
            pane.canvas.reset_view()

    def next_figure(self) -> None:
        if pane := self.current_pane():
            pane.tabs.setCurrentIndex((pane.tabs.currentIndex() + 1) % pane.tabs.count())

    def focus_next_part(self) -> None:
        stops: dict[QWidget, QWidget] = {self.tree: self.tree}
        if isinstance(self.editor.item, PlantEntry):
            stops[self.workspace.plant_editor] = self.workspace.plant_editor.text
        stops |= {
            pane: (pane.content and pane.pages.currentWidget()) or pane.tabs
            for pane in self.workspace.visible_panes
        }
        gains = self.inspector.controller.settings[0]
        stops[self.inspector] = gains if gains.isVisible() else self.inspector.tabs
        parts, focused = list(stops), self.focusWidget()
        now = next((k for k, part in enumerate(parts) if focused and part.isAncestorOf(focused)), -1)
        stops[parts[(now + 1) % len(parts)]].setFocus(Qt.FocusReason.TabFocusReason)

    def cancel(self) -> None:
        if self.workers.active:
            self.study.pause()
            self.statusBar().clearMessage()
        elif self.workspace.enlarged:
            self.workspace.enlarge(None)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            for pane in self.workspace.panes:
                pane.clear()
            self._redraw.start(0)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # A dialog inside the drop would hold up the program that the files came from.
        QTimer.singleShot(0, self, lambda: self.menus.guarded(lambda: self.open_paths(paths)))

    def open_paths(self, paths: list[Path]) -> None:
        if projects := [path for path in paths if path.suffix.lower() == SUFFIX]:
            self.files.open(projects[0])
        elif paths:
            self.commands.from_step_tests(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_leave())
        if event.isAccepted():
            self._redraw.stop()
            self.workers.shut_down()
            self.files.close()
