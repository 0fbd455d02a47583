"""The report's one dialog: what goes in, and where it goes. It stays until the file is written."""

import os
import re
from collections.abc import Generator
from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...figures.report.files import file_stem
from ...figures.report.gathering import Report, gather
from ...figures.wording import error_words
from ...models.errors import InputError
from ...models.formatting import listed
from ...project.drafts import draft_warning
from .. import messages
from ..background.workers import Job, Workers
from ..document.files import Files, folder_to_save_in, preferences
from ..editors.fields import Complaint, button_box, combo_box
from ..output.report import require_place_for, write_folder, write_pdf
from ..properties import configured
from .report_fields import ReportFields

_FORMS = {"pdf": "One PDF", "folder": "A folder: the PDF, each image and table, and results.json"}
_COMPUTING_SHARE = 0.6


class ReportDialog(QDialog):
    said = Signal(str)

    def __init__(self, parent: QWidget, files: Files, workers: Workers) -> None:
        super().__init__(parent)
        self.setWindowTitle("Write the report")
        self.editor, self.workers, self.name = files.editor, workers, files.subject
        self.folder = folder_to_save_in(files.path)
        self._job: Job | None = None
        self._steps: Generator[float, None, None] | None = None
        self._beat = QTimer(self)
        self.fields = ReportFields(self.editor.project, self.editor.item, self.name)
        self.form = configured(
            combo_box(_FORMS), toolTip="Images come as PNG, SVG and PDF, and tables as CSV."
        )
        self.place = configured(
            QLineEdit(str(self.folder / f"{file_stem(self.name, 'project')}-report.pdf")),
            accessibleName="File",
            toolTip="Where the report goes. A name alone goes into the folder that was proposed.",
        )
        self.browse = QPushButton("&Browse…", autoDefault=False)
        self.browse.setToolTip("Choose the place in a file dialog")
        self.complaint, self.progress = Complaint(), configured(QProgressBar(), visible=False)
        self.buttons = button_box(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        self.save_button = configured(self.buttons.button(QDialogButtonBox.StandardButton.Save), default=True)
        self._lay_out()
        self._beat.timeout.connect(self._advance)
        self.form.currentIndexChanged.connect(self._form_chosen)
        self.browse.clicked.connect(self._browse)
        self.buttons.accepted.connect(self.save)
        self.buttons.rejected.connect(self.reject)
        self.complaint.say(draft_warning(self.editor.project.plants))
        self.place.setFocus()
        self.place.selectAll()

    def _lay_out(self) -> None:
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(self.place, 1)
        row.addWidget(self.browse)
        self.fields.rows.addRow("&Write", self.form)
        self.fields.rows.addRow("To", row)
        for part in (self.fields, self.complaint, self.progress, self.buttons):
            layout.addWidget(part)
        self.resize(660, 0)

    @property
    def is_folder(self) -> bool:
        return bool(self.form.currentData() == "folder")

    @property
    def path(self) -> Path:
        typed = self.place.text().strip().strip('"')
        if not typed or "\0" in typed:
            raise InputError(f"Give the {'folder' if self.is_folder else 'file'} a name.")
        path = self.folder / os.path.expanduser(typed)
        is_complete = self.is_folder or path.suffix.lower() == ".pdf" or typed.endswith(("/", os.sep))
        return path if is_complete else Path(f"{path}.pdf")

    def _form_chosen(self) -> None:
        stem = re.sub(r"(?i)\.pdf$", "", self.place.text().strip())
        self.place.setText(stem if self.is_folder or not stem else f"{stem}.pdf")

    def _browse(self) -> None:
        start = str(self.folder / self.place.text())
        if self.is_folder:
            name = QFileDialog.getExistingDirectory(self, "Folder for the report", str(self.folder))
        else:
            # Saving asks before it replaces a file.
            unasked = QFileDialog.Option.DontConfirmOverwrite
            name = QFileDialog.getSaveFileName(
                self, "File for the report", start, "PDF (*.pdf)", "", unasked
            )[0]
        if name:
            self.place.setText(name)

    def _may_write(self, path: Path) -> bool:
        if not self.is_folder:
            require_place_for(path)
        if not os.path.exists(path / "report.pdf" if self.is_folder else path):
            return True
        question = f"{path.name} {'already holds a report' if self.is_folder else 'exists'}. Replace it?"
        return messages.choose(self, question, ["Replace", "Cancel"]) == "Replace"

    def save(self) -> None:
        try:
            if not self._may_write(path := self.path):
                return
        except InputError as error:
            self.complaint.say(str(error))
            return
        self._keep_choices()
        self.fields.remember()
        preferences().setValue("folder", str(path.parent))
        work = partial(gather, self.editor.project, self.name)
        self._job = self.workers.submit(work, partial(self._gathered, path), "solve")
        self._set_busy(True)
        self._beat.start(100)

    def _keep_choices(self) -> None:
        self.editor.apply("Set up the report", replace(self.editor.project, report=self.fields.choices))

    def _set_busy(self, is_busy: bool, complaint: str = "") -> None:
        self.fields.setEnabled(not is_busy)
        self.save_button.setEnabled(not is_busy)
        self.progress.setValue(0)
        self.progress.setVisible(is_busy)
        self.complaint.say(complaint)

    def _gathered(self, path: Path, job: Job) -> None:
        self._job = None
        if job.error is None:
            self._steps = self._written(job.result, path)
            self._beat.start(0)
        else:
            self._beat.stop()
            self._set_busy(False, error_words(job.error))

    def _written(self, report: Report, path: Path) -> Generator[float, None, None]:
        yield from (write_folder if self.is_folder else write_pdf)(report, path)
        failed = listed(f"“{item.name}”" for item, _ in report.errors) if report.errors else ""
        self.said.emit(f"Wrote {path}." + f" Not all of {failed} could be computed." * bool(failed))

    def _advance(self) -> None:
        if self._steps is None:
            self.progress.setValue(round(100 * _COMPUTING_SHARE * ((self._job and self._job.fraction) or 0)))
            return
        self._beat.stop()
        try:
            done = next(self._steps, None)
        except InputError as error:
            self._steps = None
            self._set_busy(False, str(error))
            return
        if done is None:
            self.accept()
        else:
            self.progress.setValue(round(100 * (_COMPUTING_SHARE + (1 - _COMPUTING_SHARE) * done)))
            self._beat.start(0)

    def done(self, result: int) -> None:
        self._beat.stop()
        if self._job is not None:
            self._job.is_cancelled = True
        if self._steps is not None:
            self._steps.close()
        super().done(result)
