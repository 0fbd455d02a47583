"""The column on the right: the controller, its verdict, and the settings of the selected item."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...figures.loop.tasks import FULL_JUDGEMENT, JUDGEMENT
from ...figures.loop.verdict import Measure, summary
from ...figures.quantities import Units
from ...figures.registry import view_of
from ...figures.views import Field, View
from ...project.document import Design, Item
from ...project.edits import DesignEdit, with_settings
from ...project.records.plants import PlantEntry
from ...project.records.settings import TunableSettings
from ...project.tuning import Tunable
from ..appearance import FLAT_TABS, show_empty_boxes
from ..background.study import PATIENCE_SECONDS, Study
from ..document.editing import Editor
from ..editors.controller import ControllerBox
from ..editors.fields import Form, LineField, scrolled, text_label
from ..editors.tuner import TunerBox
from ..plots.theme import Theme
from ..properties import configured
from .verdict_box import VerdictBox

_ADVICE_FOR_NO_PID = "from the algebraic design"


class Inspector(QWidget):
    pressed = Signal(object)

    def __init__(self, editor: Editor, study: Study) -> None:
        super().__init__()
        self.editor = editor
        self.study = study
        self.item: Item | None = None
        """The one shown, which lags behind the selection until the next refresh."""
        self.view: View | None = None
        self.forms: list[Form] = []
        self._pages: dict[View, dict[str, QScrollArea]] = {}
        self._listed: list[tuple[int, str, Theme]] = []
        self.title = text_label()
        self.title.setStyleSheet("font-weight: bold")
        self.controller, self.verdict = ControllerBox(), VerdictBox()
        self.tuner, self.loop_part = TunerBox(), QWidget()
        loop_layout = QVBoxLayout(self.loop_part)
        loop_layout.setContentsMargins(0, 0, 0, 0)
        loop_layout.setSpacing(4)
        for part in (self.controller, self.tuner, self.verdict):
            loop_layout.addWidget(part)
        self.plants = configured(
            QListWidget(),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="Plants of this design",
            iconSize=QSize(12, 12),
            toolTip="The controller must work for every plant that is ticked",
        )
        show_empty_boxes(self.plants)
        self.next_step = configured(
            QPushButton("Next: tune a controller"),
            toolTip="Find settings for this plant. You can then say what the loop must do.",
            visible=False,
        )
        self.tabs = QTabWidget()
        self.tabs.setStyleSheet(FLAT_TABS.format(padding=5))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 6, 2)
        layout.setSpacing(4)
        layout.addWidget(self.title)
        layout.addWidget(self.next_step)
        layout.addWidget(self.loop_part)
        layout.addWidget(self.tabs, 1)
        self.plants.itemChanged.connect(self._plants_ticked)
        self.controller.edited.connect(partial(editor.revise, "Type the controller"))
        self.tuner.edited.connect(self._revise_design)
        self.verdict.table.edited.connect(self._limit_typed)
        editor.replaced.connect(self._start_over)

    def _start_over(self) -> None:
        """The new project uses the same ids, so an edit of what is still shown would hit one of its items."""
        self._turn_to(None)
        self.controller.scene = None

    def _turn_to(self, item: Item | None) -> None:
        """What was half typed for one item is not for the next."""
        if (item and item.id) != (self.item and self.item.id):
            for field in self.findChildren(LineField):
                field.setModified(False)
        self.item = item

    def _revise_design(self, text: str, edit: DesignEdit, drag: bool = False, goes_on: bool = False) -> None:
        if isinstance(self.item, Design):
            self.editor.revise(text, self.item, edit, drag=drag, goes_on=goes_on)

    def _field_edited(self, field: Field, value: object, drag: bool, goes_on: bool) -> None:
        if self.item is not None and self.view is not None and field in self.view.fields:
            text = f"Change {field.label.partition(' (')[0]}"
            self.editor.revise(text, self.item, field.edit(value), drag=drag, goes_on=goes_on)

    def _limit_typed(self, measure: Measure, limit: float | None, frequency_unit: str | None) -> None:
        project = self.editor.project
        if self.item is not None and isinstance(design := project.find(self.item.id), Design):
            project = project.with_item(with_settings(**{measure.name: limit})(design))
            unit = frequency_unit or project.frequency_unit
            self.editor.apply(f"Change the limit on {measure.label}", replace(project, frequency_unit=unit))

    def _plants_ticked(self) -> None:
        rows = (self.plants.item(k) for k in range(self.plants.count()))
        ticked = tuple(
            row.data(Qt.ItemDataRole.UserRole) for row in rows if row.checkState() == Qt.CheckState.Checked
        )
        if self.item is not None and not isinstance(self.item, PlantEntry):
            self.editor.revise("Choose plants", self.item, lambda own: replace(own, plants=ticked))

    def has_built_for(self, item: Item | None) -> bool:
        """If not, it builds one more tab. All at once they would stall the window."""
        if item is None:
            return True
        view = view_of(item)
        pages = self._pages.setdefault(view, {})
        names = [*dict.fromkeys(field.tab for field in view.fields), "Help"]
        if len(pages) == len(names):
            return True
        name = names[len(pages)]
        page: QLabel | Form
        if name == "Help":
            page = text_label(view.help)
            page.setAlignment(Qt.AlignmentFlag.AlignTop)
            page.setMargin(6)
        else:
            page = Form([field for field in view.fields if field.tab == name])
            page.edited.connect(self._field_edited)
            page.pressed.connect(self.pressed)
        pages[name] = scrolled(page)
        pages[name].setParent(self)
        pages[name].ensurePolished()
        return False

    def _show_tabs(self, view: View | None, item: Item | None) -> None:
        while not self.has_built_for(item):
            pass
        pages = self._pages[view] if view else {}
        self.view = view
        self.forms = [form for page in pages.values() if isinstance(form := page.widget(), Form)]
        self.tabs.clear()
        if view is not None and not isinstance(item, PlantEntry):
            self.tabs.addTab(self.plants, "Plants")
        for name, page in pages.items():
            self.tabs.addTab(page, name)
        for form in self.forms:
            form.complaint.say("")
        if isinstance(item, Design) and not isinstance(item.settings, TunableSettings):
            self.tabs.setCurrentIndex(1)

    def show_tab(self, title: str) -> None:
        for k in range(self.tabs.count()):
            if self.tabs.tabText(k) == title:
                self.tabs.setCurrentIndex(k)

    def _list_plants(self, item: Item) -> None:
        entries, chosen = self.editor.project.plants, () if isinstance(item, PlantEntry) else item.plants
        listed = [(entry.id, entry.name, Theme.of_screen()) for entry in entries]
        self.plants.blockSignals(True)
        if listed != self._listed:
            self._listed = listed
            self.plants.clear()
            for number, entry in enumerate(entries):
                row = QListWidgetItem(entry.name, self.plants)
                row.setData(Qt.ItemDataRole.UserRole, entry.id)
                row.setData(Qt.ItemDataRole.DecorationRole, Theme.of_screen().colour(f"plant{number}"))
        for k, entry in enumerate(entries):
            self.plants.item(k).setCheckState(
                Qt.CheckState.Checked if entry.id in chosen else Qt.CheckState.Unchecked
            )
        self.plants.blockSignals(False)

    def refresh(self) -> None:
        item, study = self.editor.item, self.study
        view, scene = view_of(item) if item else None, study.scene
        self._turn_to(item)
        if view is not self.view:
            self._show_tabs(view, item)
        dt = scene.plants[0].dt if scene else None
        sampling = f", sampled every {Units().text(dt, 'time', 6)}" if dt else ""
        self.title.setText(view.title + sampling if view else "")
        self.next_step.setVisible(isinstance(item, PlantEntry))
        self.next_step.setEnabled(isinstance(item, PlantEntry) and item.draft is None)
        self.loop_part.setVisible(item is not None and not isinstance(item, PlantEntry))
        if item is None or isinstance(item, PlantEntry):
            return
        self._list_plants(item)
        is_sampled, units = dt is not None, Units.of(self.editor.project)
        live = (
            scene if study.is_solved or (study.is_quick and not study.error and not study.is_tuning) else None
        )
        settings = item.settings if isinstance(item, Design) else None
        self.verdict.table.show_limits(settings, units)
        self.tuner.setVisible(isinstance(settings, Tunable))
        for form in self.forms:
            form.show_settings(item, units, is_sampled, live)
        if isinstance(item, Design) and isinstance(settings, Tunable):
            self.tuner.show_design(item)
        self.controller.show_scene(scene, self.editor.project)
        self.controller.setEnabled(live is not None)
        self.refresh_verdict()

    def refresh_verdict(self) -> None:
        study, box = self.study, self.verdict
        task = JUDGEMENT if study.outdated_for([FULL_JUDGEMENT]) is not None else FULL_JUDGEMENT
        latest, lag = study.latest(task), study.outdated_for([task])
        has_nothing, failure = study.has_nothing_for([task]), study.failure([FULL_JUDGEMENT])
        found = None
        if latest and not (has_nothing or failure):
            # Names and units change without a new computation.
            found = summary(study.scene if study.scene and lag is None else latest[0], latest[1])
        is_current = lag is None or lag < PATIENCE_SECONDS
        box.show_summary(found, is_current=is_current)
        if found is None or not is_current:
            is_stuck = failure or study.error or study.is_paused
            busy = "Tuning…" if study.is_tuning else "Checking…"
            box.show_banner(
                "unknown", "No controller" if has_nothing else "Not checked" if is_stuck else busy
            )
        elif study.draft_warning and found.state != "bad":
            box.show_banner("doubtful", "Stable for the earlier plant")
        else:
            box.show_banner(found.state, found.headline)
        reason = str(study.error or (study.scene.notice if study.scene and has_nothing else ""))
        box.higher_order.setVisible(_ADVICE_FOR_NO_PID in reason)
        witness = latest[1].report.verdict.witness if latest and found else None
        box.add_witness.setVisible(witness is not None and bool(witness.parameters))
