"""The open document, with undo. Every edit is a command, and one drag is one step."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ..project.document import Design, Item, Project


class _Edit(QUndoCommand):
    def __init__(self, editor: "Editor", text: str, after: Project, selected: int | None, drag: int) -> None:
        super().__init__(text)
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
        self._drags = 0

    @property
    def item(self) -> Item | None:
        return self.project.find(self.selected)

    def _become(self, project: Project, selected: int | None) -> None:
        first = next(iter((*project.designs, *project.items)), None)
        self.project, self.selected = (
            project,
            selected if project.find(selected) else first.id if first else None,
        )
        self.changed.emit()

    def open(self, project: Project) -> None:
        self.history.clear()
        self.is_dragging = False
        self.project, self.selected = Project(), None
        self.replaced.emit()
        self._become(project, None)

    def select(self, item_id: int) -> None:
        if item_id != self.selected:
            self.is_dragging = False
            self._become(self.project, item_id)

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

    def add(self, text: str, item: Item, *, select: bool = True) -> None:
        self.apply(text, self.project.added(item), self.project.next_id if select else None)

    def change(
        self,
        text: str,
        item_id: int,
        changes: Mapping[str, Any],
        *,
        drag: bool = False,
        goes_on: bool = False,
    ) -> None:
        """`changes` may name the item's own fields and, for a design, its settings."""
        item = self.project.find(item_id)
        if item is None:
            return
        own = {name: value for name, value in changes.items() if name in item.__struct_fields__}
        if isinstance(item, Design) and (
            rest := {name: value for name, value in changes.items() if name not in own}
        ):
            own["settings"] = replace(item.settings, **rest)
        self.apply(text, self.project.changed(item, **own), drag=drag, goes_on=goes_on)
