"""The table of a loop's figures, in which the limits on them are typed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from ...figures.loop.verdict import MEASURES, Measure, Row
from ...figures.quantities import Units, frequency_unit_in
from ...models.errors import InputError
from ...project.records.settings import TunableSettings
from ...tuning.requirements import Specification
from ..plots.theme import Theme
from .fields import Complaint, FittedLabel, LineField, as_tip

_MARKS = {True: ("✓", "stable", "met"), False: ("✕", "danger", "not met"), None: ("", "text", "")}
_HINTS = {"gain_margin": "× or dB"}
_SEARCHED = "Met by the worst member that a search of the ranges found. That is no proof."


class RequirementTable(QWidget):
    edited = Signal(object, object, object)
    """The measure, its limit or None, and the unit of frequency if one was typed."""

    def __init__(self) -> None:
        super().__init__()
        self.limits: dict[str, LineField] = {}
        self.worst = {measure.name: FittedLabel() for measure in MEASURES}
        self.marks = {measure.name: FittedLabel() for measure in MEASURES}
        self.complaint = Complaint()
        self._looks: dict[str, tuple[bool | None, Theme]] = {}
        self._limit_column: list[QWidget] = [QLabel("Limit")]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(5)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(3, 1)
        grid.setColumnMinimumWidth(4, self.fontMetrics().horizontalAdvance("✓") + 2)
        grid.addWidget(self._limit_column[0], 0, 2)
        grid.addWidget(QLabel("Worst"), 0, 3)
        for row, measure in enumerate(MEASURES, start=1):
            name = QLabel(measure.label)
            name.setToolTip(as_tip(measure.tip))
            grid.addWidget(name, row, 0)
            grid.addWidget(self.worst[measure.name], row, 3, 1, 1 if measure.relation else 2)
            grid.setRowMinimumHeight(row, self.fontMetrics().height() + 4)
            if measure.relation:
                grid.addWidget(self.marks[measure.name], row, 4)
                self._limit_column += [QLabel(measure.relation), self._limit_field(measure)]
                grid.addWidget(self._limit_column[-2], row, 1)
                grid.addWidget(self._limit_column[-1], row, 2)
        grid.addWidget(self.complaint, len(MEASURES) + 1, 0, 1, 5)

    def _limit_field(self, measure: Measure) -> LineField:
        field = self.limits[measure.name] = LineField(
            hint=_HINTS.get(measure.name, "none"), quantity=measure.quantity
        )
        field.setFixedSize(
            self.fontMetrics().horizontalAdvance("125.7 krad/s") + 4, self.fontMetrics().height() + 4
        )
        field.setAccessibleName(f"Limit on {measure.label}")
        field.setToolTip(as_tip(f"{measure.tip} Leave it empty for no limit."))
        field.committed.connect(partial(self._typed, measure))
        field.refused.connect(lambda text: self.complaint.say(text and f"{measure.label}: {text}"))
        return field

    def _typed(self, measure: Measure, limit: float | None) -> None:
        try:
            replace(Specification(), **{measure.name: limit})
        except InputError as error:
            self.limits[measure.name].setModified(True)
            self.complaint.say(str(error))
            return
        self.edited.emit(measure, limit, frequency_unit_in(self.limits[measure.name].text()))

    def show_limits(self, settings: object, units: Units) -> None:
        has_limits = isinstance(settings, TunableSettings)
        for cell in self._limit_column:
            cell.setVisible(has_limits)
        for name, field in self.limits.items() if has_limits else ():
            field.units = units
            field.show_value(getattr(settings, name))

    def show_rows(self, rows: Sequence[Row], *, is_current: bool) -> None:
        """An outdated figure is greyed, and loses its tick."""
        by_name, theme = {row.measure.name: row for row in rows}, Theme.of_screen()
        for name, cell in self.worst.items():
            row = by_name.get(name)
            cell.setText(row.worst if row else "")
            cell.setToolTip(as_tip((row.member or row.measure.tip) if row else ""))
            cell.setEnabled(is_current)
            met = row.met if row and is_current else None
            is_searched = met and row and not row.is_proven
            self.marks[name].setToolTip(_SEARCHED if is_searched else _MARKS[met][2].capitalize())
            if (met, theme) != self._looks.get(name):
                self._looks[name], (sign, colour, words) = (met, theme), _MARKS[met]
                self.marks[name].setText(sign)
                self.marks[name].setAccessibleName(words)
                self.marks[name].setStyleSheet(f"font-weight: bold; color: {theme.colour(colour).name()}")
