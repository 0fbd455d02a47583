"""One sweep on its way from a file to a plant. Each step gives a new immutable trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...measurements.sweeps.fit import USUAL_POLES, SweepFit, fit_sweep
from ...measurements.sweeps.fitting.model import Model, degree, rounded
from ...measurements.sweeps.points import Band, Sweep, points_text
from ...measurements.sweeps.reading.read import Reading, read_sweep
from ...models.caching import cached_property
from ...models.errors import InputError
from ...models.formatting import number
from ...project.records.plants import ParameterEntry, PlantEntry
from ...project.records.sweeps import Sweep as SweepRecord
from ..content import Heading, Sheet, Table
from ..quantities import Units


@dataclass(frozen=True, eq=False)
class SweepTrial:
    name: str
    source: Path | str
    """A file, or pasted cells."""
    answers: Mapping[str, str] = field(default_factory=dict)
    band: Band | None = None
    """In rad/s; None leaves it to the fit."""
    unstable: bool = False
    invert: bool = False
    reverse_phase: bool = False
    most_poles: int | None = None
    reading: Reading | None = None
    fit: SweepFit | None = None
    problem: InputError | None = None

    @property
    def is_pending(self) -> bool:
        return self.problem is None and self.fit is None

    @property
    def is_read(self) -> bool:
        return self.reading is not None

    @cached_property
    def sweep(self) -> Sweep | None:
        if self.reading is None:
            return None
        return self.reading.sweep.turned(invert=self.invert, reverse_phase=self.reverse_phase)

    @property
    def ends(self) -> Band:
        assert self.sweep is not None
        return self.band or (self.fit.band if self.fit else (self.sweep.omega[0], self.sweep.omega[-1]))

    def stopped(self, problem: InputError) -> "SweepTrial":
        return replace(self, problem=problem.with_traceback(None))

    def advanced(self) -> "SweepTrial":
        """With the points read, or if they are there, with the fit."""
        try:
            if self.sweep is None:
                pasted = isinstance(self.source, str)
                return replace(self, reading=read_sweep(self.source, self.answers, pasted=pasted))
            most_poles = self.most_poles or USUAL_POLES
            return replace(
                self, fit=fit_sweep(self.sweep, self.band, unstable=self.unstable, most_poles=most_poles)
            )
        except InputError as error:
            return self.stopped(error)

    def entry(self, name: str) -> PlantEntry:
        """The gain and the dead time are named, so that they can be given ranges."""
        assert self.fit is not None
        model = self.fit.model
        values = {"K": model.gain, "L": model.delay}
        parameters = tuple(
            ParameterEntry(key, *[rounded(value)] * 3) for key, value in values.items() if value
        )
        sweeps = (SweepRecord.of(self.name, self.fit),)
        return PlantEntry(id=0, name=name, text=model.text("K", "L"), parameters=parameters, sweeps=sweeps)


def sweep_entries(trials: list[SweepTrial]) -> list[PlantEntry]:
    """A plant for each. Those from one file are told apart by their traces."""
    names = [trial.name for trial in trials]
    return [
        trial.entry(
            f"{trial.name}, {trial.sweep.name}" if names.count(trial.name) > 1 and trial.sweep else trial.name
        )
        for trial in trials
    ]


def sweep_sheet(trial: SweepTrial) -> Sheet:
    if (sweep := trial.sweep) is None:
        return Sheet()
    read = [f"{points_text(len(sweep.omega))} read.", *(remark.text for remark in sweep.remarks)]
    if (fit := trial.fit) is None:
        return Sheet([" ".join(read)])
    model = fit.model
    title = f"Order {model.order}, error {number(100 * fit.error, 2)}%"
    # If it does not fit, the first remark is the dialog's complaint.
    remarks = [remark.text for remark in fit.remarks[not fit.fits :]]
    roots = Table(["", "Value", "Damping"], _model_rows(model, sweep))
    return Sheet([Heading(title), *remarks, " ".join(read), roots])


def _model_rows(model: Model, sweep: Sweep) -> list[list[str | float | None]]:
    rows: list[list[str | float | None]] = [["Gain K", number(model.gain), ""]]
    if model.delay:
        rows.append(["Dead time L", Units().text(model.delay, "time"), ""])
    if model.power:
        rows.append(["Integrators" if model.power < 0 else "Differentiators", str(abs(model.power)), ""])
    roots = [("Zero", root) for root in model.zeros] + [("Pole", root) for root in model.poles]
    for kind, root in sorted(roots, key=lambda pair: abs(pair[1])):
        name = kind + " pair" * (degree((root,)) == 2) + ", right half" * (root.real > 0)
        rows.append(
            [name, sweep.frequency_text(abs(root)), number(-root.real / abs(root), 2) if root.imag else ""]
        )
    return rows
