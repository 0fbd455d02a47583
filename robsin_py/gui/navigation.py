"""Where the user is in the window: the focus, the current pane, and what is being typed."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QAbstractItemDelegate, QApplication, QTreeView, QWidget

from ..project.records.plants import PlantEntry
from .editors.fields import LineField
from .panels.inspector import Inspector
from .panels.pane import Pane
from .panels.workspace import Workspace


class Navigation(QObject):
    start_asked = Signal()

    def __init__(self, window: QWidget, tree: QTreeView, workspace: Workspace, inspector: Inspector) -> None:
        super().__init__(window)
        self.window, self.tree, self.workspace, self.inspector = window, tree, workspace, inspector
        self._pane: Pane | None = None
        self._used_for: int | None = None
        self._is_refreshing = False
        workspace.study.changed.connect(self._forget_pane)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._focus_moved)
        self._link_tabs()

    def _link_tabs(self) -> None:
        """A figure and the tab of settings with the same title come up together."""
        tabs = self.inspector.tabs
        tabs.tabBarClicked.connect(lambda k: self._show_figure(tabs.tabText(k)))
        for pane in self.workspace.panes:
            pane.switched.connect(
                lambda bar=pane.tabs: self.inspector.show_tab(bar.tabText(bar.currentIndex()))
            )

    def _show_figure(self, title: str) -> None:
        for bar in (pane.tabs for pane in self.workspace.panes):
            for k in range(bar.count()):
                if bar.tabText(k) == title:
                    bar.setCurrentIndex(k)

    @contextmanager
    def steady_focus(self) -> Iterator[None]:
        """When a field is hidden or disabled, Qt passes its focus on, and keys would move a plot's handle."""
        had_focus = self.window.focusWidget()
        self._is_refreshing = True
        try:
            yield
        finally:
            self._is_refreshing = False
        if self._pane_around(self.window.focusWidget()) not in (None, self._pane_around(had_focus)):
            self.inspector.setFocus()

    def _pane_around(self, widget: QWidget | None) -> Pane | None:
        return next((pane for pane in self.workspace.panes if widget and pane.isAncestorOf(widget)), None)

    def _focus_moved(self, _: QWidget | None, new: QWidget | None) -> None:
        if not self._is_refreshing and (pane := self._pane_around(new)):
            self._pane = pane

    def _forget_pane(self) -> None:
        """That of another item says nothing about this one."""
        item = self.workspace.study.item
        if (selected := item.id if item else None) != self._used_for:
            self._pane, self._used_for = None, selected

    def current_pane(self) -> Pane | None:
        """The one last used, or else the one with the region in it."""
        shown = self.workspace.visible_panes
        return self._pane if self._pane in shown else next(iter(shown), None)

    def finish_typing(self) -> None:
        if isinstance(focused := self.window.focusWidget(), LineField):
            focused.commit()
        elif focused and self.tree.viewport().isAncestorOf(focused):
            # A new name.
            self.tree.commitData(focused)
            self.tree.closeEditor(focused, QAbstractItemDelegate.EndEditHint.NoHint)
        elif (
            isinstance(self.workspace.study.item, PlantEntry)
            and focused
            and self.workspace.plant_editor.isAncestorOf(focused)
        ):
            self.workspace.plant_editor.finish_typing()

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
        if isinstance(self.workspace.study.item, PlantEntry):
            stops[self.workspace.plant_editor] = self.workspace.plant_editor.text
        stops |= {
            pane: (pane.content and pane.pages.currentWidget()) or pane.tabs
            for pane in self.workspace.visible_panes
        }
        gains = self.inspector.controller.settings[0]
        stops[self.inspector] = gains if gains.isVisible() else self.inspector.tabs
        parts, focused = list(stops), self.window.focusWidget()
        now = next((k for k, part in enumerate(parts) if focused and part.isAncestorOf(focused)), -1)
        stops[parts[(now + 1) % len(parts)]].setFocus(Qt.FocusReason.TabFocusReason)

    def rename(self) -> None:
        self.tree.edit(self.tree.currentIndex())

    def cancel(self) -> None:
        if self.workspace.study.workers.active:
            self.workspace.study.pause()
        elif self.workspace.enlarged:
            self.workspace.enlarge(None)
