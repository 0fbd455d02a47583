"""Plants and a design's settings, in words and tables."""

import math
from collections.abc import Callable, Sequence
from typing import cast

from ...analysis.verdict import Verdict
from ...measurements.step_tests.process_models import MODEL_TITLES
from ...models.controllers import PID
from ...models.errors import InputError
from ...models.family import UncertainPlant
from ...models.formatting import number
from ...models.forms import FORMS, to_form
from ...project.document import Design
from ...project.records.plants import PlantEntry
from ...project.records.step_tests import StepTest
from ..content import Heading, Table
from ..loop.controller import setting_unit
from ..quantities import Units
from ..registry import view_of
from ..scene import Scene
from .assessment import Block


def plant_table(entries: Sequence[PlantEntry], shown: Callable[[str], str] = str) -> Table:
    """`shown` may shorten the texts."""

    def words(entry: PlantEntry) -> str:
        facts = [f"{p.name} = {number(p.nominal, 8)}" for p in entry.parameters if p.low == p.high]
        facts += [f"time in {entry.time_unit}"] * (entry.time_unit != "s")
        facts += [f"sampled every {Units().text(dt, 'time', 8)}"] if (dt := entry.build().dt) else []
        text = shown(entry.text.strip("\r\n").rstrip())
        return (text + "\n" + ";  ".join(facts)).rstrip() if "\n" in text else ";  ".join([text, *facts])

    return Table(["Plant", "Transfer function"], [[entry.name, words(entry)] for entry in entries])


def ranges_table(entries: Sequence[PlantEntry]) -> Table:
    """It has no rows if every plant is fixed. A range typed in place has its text for a name."""
    is_named = len(entries) > 1
    rows = [
        [*[entry.name] * is_named, p.name, *(number(value, 6) for value in (p.low, p.nominal, p.high))]
        for entry in entries
        if isinstance(plant := entry.build(), UncertainPlant)
        for p in plant.parameters
    ]
    return Table([*["Plant"] * is_named, "Uncertain value", "Lowest", "Nominal", "Highest"], rows)


def step_test_blocks(tests: Sequence[StepTest]) -> list[Block]:
    def row(test: StepTest) -> list[str]:
        low, high = (number(end) for end in test.input_range)
        misfit = math.dist(test.output, test.fitted) / math.sqrt(len(test.output))
        length = Units().text(test.time[-1] - test.time[0], "time")
        inputs = f"{low} to {high} {test.input_unit}".rstrip()
        return [
            test.source,
            MODEL_TITLES.get(test.model, test.model),
            length,
            inputs,
            f"{number(misfit, 3)} {test.output_unit}".rstrip(),
        ]

    table = Table(["Log", "Model", "Length", "Input", "Misfit (RMS)"], [row(test) for test in tests])
    return [Heading("Step tests"), table] if table.rows else []


def controller_blocks(scene: Scene, verdict: Verdict) -> list[Block]:
    c, form, unit = verdict.controller, scene.project.form, scene.project.time_unit
    blocks: list[Block] = [Heading("Controller")]
    if isinstance(c, PID):
        try:
            settings = to_form(c, form, unit)
        except InputError:
            form, settings = "parallel", to_form(c, "parallel", unit)
        values = [
            f"{name} = {number(v, 6)} {setting_unit(name, unit)}".rstrip() for name, v in settings.items()
        ]
        blocks += [f"{FORMS[form].title} form: {FORMS[form].equation}", _unbroken(values)]
        if c.feedforward and "b" in settings:
            blocks.append("b and c weight the set point in P and in D.")
    else:
        blocks.append(f"C = {c.text(pretty=True)}")
    if (feedforward := scene.outcome.feedforward) is not None:
        blocks.append(f"From the set point: {feedforward.text(pretty=True)}")
    return blocks + ["Do not use these settings: the loop is unstable."] * (not verdict.stable)


def _unbroken(values: Sequence[str]) -> str:
    """A line may end between them, but not within one."""
    return ",  ".join(value.replace(" ", "\u00a0") for value in values)


def settings_words(design: Design, is_sampled: bool, units: Units) -> str:
    words = []
    for own in view_of(design).fields:
        value = own.value_in(design)
        is_set = value is not None and value is not False and value not in ("", "none")
        if own.record == "settings" and is_set and own.shown(design.settings, is_sampled):
            if isinstance(value, str):
                shown = own.choices.get(value, value)
            else:
                shown = "yes" if value is True else units.text(cast("float", value), own.quantity, 8)
            words.append(f"{own.label.rstrip(' =')}: {shown}")
    return "; ".join(words)
