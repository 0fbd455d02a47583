"""The open document, with undo. Every edit is a command, and one drag is one step."""

from collections.abc import Callable
from typing import cast

from PySide6.QtCore import QObject, QSignalBlocker, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...project.document import Item, ItemT, Project


class _Edit(QUndoCommand):
    def __init__(self, editor: "Editor", text: str, after: Project, selected: int | None, drag: int) -> None:
        # Qt would cut the text at a line break.
        super().__init__(" ".join(text.split()))
        self.editor = editor
        self.before, self.after = (editor.project, editor.selected), (after, selected)
        self.drag = drag

    def id(self) -> int:
        return self.drag

    def mergeWith(self, other: QUndoCommand) -> bool:
        assert isinstance(other, _Edit)
        self.after = other.after
        return True

    def redo(self) -> None:
        self.editor._become(*self.after)

    def undo(self) -> None:
        self.editor._become(*self.before)


class Editor(QObject):
    changed = Signal()
    replaced = Signal()
    """Another document has taken this one's place."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self.selected: int | None = None
        self.is_dragging = False
        self.history = QUndoStack(self)
        self._drags = self._last_id = 0
        # Not from within a command: a widget may answer with an edit, which would delete that command.
        self.history.indexChanged.connect(self.changed)

    @property
    def item(self) -> Item | None:
        return self.project.find(self.selected)

    def _become(self, project: Project, selected: int | None) -> None:
        first = next(iter((*project.designs, *project.items)), None)
        self.project, self.selected = (
            project,
            selected if project.find(selected) else first.id if first else None,
        )

    def open(self, project: Project) -> None:
        with QSignalBlocker(self):
            self.history.clear()
        self._last_id = project.highest_id
        self.is_dragging = False
        self.project, self.selected = Project(), None
        self.replaced.emit()
        self._become(project, None)
        self.changed.emit()

    def select(self, item_id: int) -> None:
        if item_id != self.selected:
            self.is_dragging = False
            self._become(self.project, item_id)
            self.changed.emit()

    def apply(
        self,
        text: str,
        project: Project,
        select: int | None = None,
        *,
        drag: bool = False,
        goes_on: bool = False,
    ) -> None:
        """The edits of one `drag` merge; `goes_on` says that more of it will follow."""
        was_dragging, self.is_dragging = self.is_dragging, goes_on
        self._drags += not was_dragging
        if project != self.project:
            self.history.push(
                _Edit(self, text, project, select or self.selected, self._drags if drag else -1)
            )
        elif was_dragging and not goes_on:
            self.changed.emit()

    def new_id(self) -> int:
        """Never one that was given before, even if its item is gone: a widget or a job may still hold it."""
        self._last_id += 1
        return self._last_id

    def add(self, text: str, item: Item, *, select: bool = True) -> None:
        new_id = self.new_id()
        self.apply(text, self.project.added(item, new_id), new_id if select else None)

    def revise(
        self,
        text: str,
        item: ItemT,
        edit: Callable[[ItemT], ItemT],
        *,
        drag: bool = False,
        goes_on: bool = False,
    ) -> None:
        """Edits `item` as it is now, if it is still there. The caller names the item that it showed."""
        if (now := self.project.find(item.id)) is not None:
            self.apply(text, self.project.with_item(edit(cast("ItemT", now))), drag=drag, goes_on=goes_on)
