"""Exporting a figure: which one, its labels and its size, with a preview."""

from dataclasses import replace

from msgspec.structs import replace as with_fields
from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QStackedWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...figures.content import Chart, Content, Picture, Stack
from ...figures.evaluation import Evaluation
from ...figures.labels import labelled
from ...figures.registry import view_of
from ...figures.report.files import file_stem
from ...figures.scene import Scene
from ...figures.sheets import to_csv, to_html
from ...figures.views import Figure
from ...figures.wording import error_words, with_names
from ...models.errors import InputError
from ...project.document import Item
from ...project.records.labels import FigureLabels
from ...project.storage import write_atomically
from ..background.study import Study
from ..background.workers import Job
from ..document.editing import Editor
from ..document.files import path_to_save
from ..editors.fields import Complaint, button_box, combo_box, scrolled, text_label
from ..output.clipboard import copy
from ..panels.pane import Pane
from ..plots.canvas import Canvas
from ..plots.pictures import DOTS_PER_INCH, FORMATS, Paper, save_picture, to_image
from ..properties import configured
from .label_fields import LabelFields
from .paper_fields import PaperFields

_PREVIEW = QSize(660, 480)


def _unlabelled(scene: Scene, figure: Figure) -> Content | None:
    bare = replace(scene, project=with_fields(scene.project, labels=()))
    return Evaluation(bare.project, bare.item, bare).content(figure)


class ExportDialog(QDialog):
    """It offers every figure of the selected item, and starts with that of `pane`."""

    said = Signal(str)

    def __init__(self, parent: QWidget, editor: Editor, study: Study, item: Item, pane: Pane | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self.editor, self.study, self.item, self.pane = editor, study, item, pane
        self.figures: list[Figure] = []
        self.content: Content | None = None
        self.fields: LabelFields | None = None
        self._job: Job | None = None
        self._has_chosen = self._is_closed = False
        self._timer = QTimer(self, singleShot=True, interval=120)
        self._make_widgets()
        self._lay_out()
        self._timer.timeout.connect(self._draw)
        self.paper_fields.edited.connect(self._timer.start)
        self.with_note.toggled.connect(self._draw)
        self.chooser.currentIndexChanged.connect(self._figure_chosen)
        self.copy_button.clicked.connect(self.copy)
        self.buttons.accepted.connect(self.save)
        self.buttons.rejected.connect(self.reject)
        study.changed.connect(self._await_solution)
        if study.is_paused:
            study.resume()
        self._await_solution()

    def _make_widgets(self) -> None:
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setStyleSheet("QLabel { background: #8b9099 }")
        self.sheet = QTextBrowser(openLinks=False)
        self.sheet.setStyleSheet("QTextBrowser { background: white; color: black }")
        self.message, self.complaint = text_label(), Complaint()
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.pages = QStackedWidget()
        self.chooser = configured(combo_box({}), maxVisibleItems=20, toolTip="Any figure of this item")
        self.label_area = scrolled(QWidget())
        self.with_note = configured(
            QCheckBox("With the &note under the legend"),
            checked=True,
            toolTip="The window and the report always show it.",
        )
        self.paper_fields = PaperFields()
        standard = QDialogButtonBox.StandardButton
        self.buttons = button_box(standard.Save | standard.Close)
        self.save_button = configured(self.buttons.button(standard.Save), text="&Save…", default=True)
        self.save_button.setToolTip("Write the figure to a file")
        self.copy_button = self.buttons.addButton("C&opy", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy_button.setToolTip("Copy the figure to the clipboard")

    def _lay_out(self) -> None:
        for page in (self.message, self.preview, self.sheet):
            self.pages.addWidget(page)
        self.pages.setFixedSize(_PREVIEW)
        side, top, layout = configured(QWidget(), minimumWidth=340), QFormLayout(), QHBoxLayout(self)
        top.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        top.addRow("&Figure", self.chooser)
        column = QVBoxLayout(side)
        column.setContentsMargins(4, 0, 0, 0)
        column.addLayout(top)
        column.addWidget(self.label_area, 1)
        for part in (self.with_note, self.paper_fields, self.complaint, self.buttons):
            column.addWidget(part)
        layout.addWidget(self.pages)
        layout.addWidget(side, 1)

    @property
    def figure(self) -> Figure:
        return self.figures[self.chooser.currentIndex()]

    @property
    def like(self) -> Canvas | None:
        """The plot whose zoom or camera to follow."""
        return self.pane.canvas if self.pane and self.pane.figure is self.figure else None

    @property
    def finished_content(self) -> Content | None:
        content = labelled(self.content, self.fields.labels if self.fields else None)
        is_bare = not self.with_note.isChecked()
        return replace(content, note="") if is_bare and isinstance(content, Chart | Stack) else content

    def _await_solution(self) -> None:
        study, scene = self.study, self.study.scene
        if self.figures or self._is_closed:
            return
        if scene is None or not study.is_solved:
            self._say(self._error_words(study.error) if study.error else "Computing…")
            return
        self.figures = [figure for figure in view_of(self.item).figures if figure.applies(scene)]
        first = self.pane.figure if self.pane else None
        with QSignalBlocker(self.chooser):
            self.chooser.addItems([figure.title_in(scene) for figure in self.figures])
            self.chooser.setCurrentIndex(self.figures.index(first) if first in self.figures else 0)
        self._fetch()

    def _error_words(self, error: Exception) -> str:
        return with_names(error_words(error), self.study.project.plants_of(self.item))

    def _figure_chosen(self) -> None:
        self._has_chosen = True
        self._keep_labels()
        self._stop_computing()
        self._fetch()

    def _fetch(self) -> None:
        """From the window if it has the finished figure, and else from a worker."""
        self.complaint.say(self.study.draft_warning)
        study, figure = self.study, self.figure
        inputs = study.inputs_of(figure)
        is_at_rest = self.pane is not None and self.pane.figure is figure and not study.workers.active
        if inputs and study.outdated_for(figure.needs + (() if is_at_rest else figure.extras)) is None:
            self._show(figure.unlabelled(inputs[0], *inputs[1]))
        elif scene := study.scene:
            self._say("Computing…")
            framed = scene if self.like else replace(scene, zoom={})
            self._job = study.workers.submit(lambda: _unlabelled(framed, figure), self._computed, "solve")

    def _stop_computing(self) -> None:
        if self._job is not None:
            self._job.is_cancelled, self._job = True, None

    def _computed(self, job: Job) -> None:
        self._say(self._error_words(job.error)) if job.error else self._show(job.result)

    def _say(self, text: str) -> None:
        self._offer(None)
        self.message.setText(text)
        self.pages.setCurrentWidget(self.message)

    def _show(self, content: Content | None) -> None:
        if content is None:
            self._say("This figure has nothing to show.")
        else:
            self._offer(content)
            self._draw()

    def _offer(self, content: Content | None) -> None:
        self.content, self.fields = content, None
        if isinstance(content, Chart | Stack):
            key = self.figure.key
            saved = self.editor.project.labels_of(self.item, key) or FigureLabels(self.item.id, key)
            self.fields = LabelFields(content, saved)
            self.fields.edited.connect(self._timer.start)
        self.label_area.setWidget(self.fields or text_label("A table is saved as CSV." * bool(content)))
        self._order_tabs()
        if self.fields and not self._has_chosen:
            self.fields.title.setFocus()
        self.with_note.setVisible(isinstance(content, Chart | Stack) and bool(content.note))
        self.paper_fields.setEnabled(self.fields is not None)
        for button in (self.save_button, self.copy_button):
            button.setEnabled(content is not None)

    def _order_tabs(self) -> None:
        """New widgets would come last."""
        before: QWidget = self.chooser
        for widget in self.fields.findChildren(QWidget) if self.fields else ():
            if widget.focusPolicy() != Qt.FocusPolicy.NoFocus:
                QWidget.setTabOrder(before, widget)
                before = widget

    def _draw(self) -> None:
        self._timer.stop()
        if isinstance(content := self.finished_content, Chart | Stack):
            self.preview.setPixmap(self._preview_of(content))
            self.pages.setCurrentWidget(self.preview)
        elif content is not None:
            self.sheet.setHtml(to_html(content))
            self.pages.setCurrentWidget(self.sheet)

    def _preview_of(self, picture: Picture) -> QPixmap:
        paper, density = self.paper_fields.paper, self.devicePixelRatioF()
        fitted = paper.size.scaled(_PREVIEW - QSize(20, 20), Qt.AspectRatioMode.KeepAspectRatio)
        scale = min(fitted.width() / paper.size.width(), 1.5)
        shown = Paper(paper.width_mm, paper.height_mm, round(DOTS_PER_INCH * scale * density))
        image = to_image(picture, shown, self.like)
        image.setDevicePixelRatio(density)
        return QPixmap.fromImage(image)

    def _keep_labels(self) -> None:
        if self.fields is not None:
            try:
                self.editor.apply("Label the figure", self.editor.project.with_labels(self.fields.labels))
            except InputError as error:
                self.said.emit(str(error))

    def copy(self) -> None:
        if (content := self.finished_content) is not None:
            copy(content, self.paper_fields.paper, self.like)
            self.paper_fields.remember()
            self.said.emit("Copied to the clipboard.")
            self.accept()

    def save(self) -> None:
        if (content := self.finished_content) is None:
            return
        kind, others = (self.paper_fields.kind, FORMATS) if self.fields else ("csv", ())
        stem, kinds = f"{file_stem(self.item.name)}-{self.figure.key}", f"{kind.upper()} (*.{kind})"
        if path := path_to_save(self, "Save the figure", stem, f".{kind}", kinds, [f".{k}" for k in others]):
            try:
                if isinstance(content, Chart | Stack):
                    save_picture(content, path, self.paper_fields.paper, self.like)
                else:
                    write_atomically(path, to_csv(content), durable=False)
            except InputError as error:
                self.complaint.say(str(error))
                return
            self.paper_fields.remember()
            self.said.emit(f"Wrote {path.name}.")
            self.accept()

    def done(self, result: int) -> None:
        """Labels are kept however the dialog is left. Undo takes them back."""
        self._is_closed = True
        self._timer.stop()
        self._stop_computing()
        self._keep_labels()
        super().done(result)
