"""What the menus take out of the window: pictures, data, settings and the report."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ..figures.sheets import to_csv
from ..models.errors import InputError
from ..project.storage import write_atomically
from .background.study import Study
from .document.files import Files, path_to_save
from .panels.pane import Pane

if TYPE_CHECKING:
    from .dialogs.export import ExportDialog
    from .dialogs.report import ReportDialog


class Exports(QObject):
    said = Signal(str)

    def __init__(
        self, study: Study, files: Files, current_pane: Callable[[], Pane | None], window: QWidget
    ) -> None:
        super().__init__(window)
        self.study = study
        self.files = files
        self.current_pane = current_pane
        self.window = window

    def _ready_pane(self) -> Pane:
        pane = self.current_pane()
        if pane is None or pane.content is None or pane.figure is None:
            raise InputError("There is no figure here. Click one first.")
        if self.study.outdated_for(pane.figure.needs) is not None:
            raise InputError("This figure is out of date. Let its computation finish first.")
        return pane

    def _stem(self, pane: Pane) -> str:
        from ..figures.report.files import file_stem

        item, figure = self.study.item, pane.figure
        return f"{file_stem(item.name)}-{figure.key}" if item and figure else "figure"

    def _run(self, dialog: "ExportDialog | ReportDialog") -> None:
        dialog.said.connect(self.said)
        dialog.exec()
        dialog.deleteLater()

    def export_figure(self) -> None:
        from .dialogs.export import ExportDialog

        if (item := self.study.item) is None:
            raise InputError("There is no figure yet. Add a plant first.")
        self._run(ExportDialog(self.window, self.files.editor, self.study, item, self.current_pane()))

    def copy_figure(self) -> None:
        from .output.clipboard import copy
        from .plots.pictures import Paper

        pane = self._ready_pane()
        if pane.content is not None:
            copy(pane.content, Paper(resolution=200), pane.canvas)
            self.said.emit("Copied to the clipboard.")

    def export_data(self) -> None:
        pane = self._ready_pane()
        content = pane.content
        if content and (
            path := path_to_save(self.window, "Export the data", self._stem(pane), ".csv", "CSV (*.csv)")
        ):
            write_atomically(path, to_csv(content), durable=False)
            self.said.emit(f"Wrote {path.name}.")

    def hand_over(self) -> None:
        from .dialogs.handover import hand_over

        self.files.finish_typing()
        self.said.emit(hand_over(self.files.editor, self.study, self.window))

    def export_report(self) -> None:
        from .dialogs.report import ReportDialog

        if not self.study.project.items:
            raise InputError("There is nothing to report yet. Add a plant first.")
        self._run(ReportDialog(self.window, self.files, self.study.workers))
