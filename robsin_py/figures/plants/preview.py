"""A typed plant as it was understood, or why it was not."""

import html
import re
from collections import Counter
from dataclasses import dataclass

from flint import fmpq_mpoly

from ...models.algebra.polynomials import X, coprime, to_float
from ...models.arrays import Complexes
from ...models.errors import MissingValueError, TextError
from ...models.family import UncertainPlant
from ...models.formatting import complex_number, listed, number, polynomial_text, shortened, superscript
from ...models.plant import Plant
from ...notation.text.words import GREEK
from ...notation.understanding import Symbolic, symbolic, understanding
from ...project.drafts import Attempt, as_typed, sample_time_of
from ...project.records.plants import Draft, PlantEntry, values_of
from ..quantities import Units

_STRUCTURES = {
    "interval": "Interval plant: each range touches one coefficient.",
    "affine": "Affine plant: the coefficients are linear in the parameters.",
    "multilinear": "Multilinear plant: parameters multiply one another.",
    "general": "General plant: a parameter has a power, is shared with the dead time, or is behind a hold.",
}
_LETTERS = {name: letter for letter, name in GREEK.items()}
_LONGEST_READING = 90
_WIDEST_LINE = 40


@dataclass(frozen=True)
class Inks:
    text: str
    danger: str


@dataclass(frozen=True)
class Preview:
    html: str
    offers: tuple[str, ...] = ()
    """Whole texts. The link with the address k puts text k in the editor."""
    place: tuple[int, int] | None = None
    """Of a fault, in the typed text."""


def preview(attempt: Attempt, inks: Inks) -> Preview:
    draft = attempt.entry.draft
    if draft is None or attempt.error is None:
        return _accepted(attempt.entry, inks)
    if isinstance(attempt.error, MissingValueError) and draft.waits_for:
        return _waiting(draft, attempt.error, inks)
    return refusal(attempt.error, inks)


def _paragraph(content: str, style: str = "") -> str:
    return f"<p style='margin-top:5px; margin-bottom:0; {style}'>{content}</p>"


@dataclass(frozen=True)
class _Typeset:
    top: str
    bottom: str
    delay: str

    @property
    def width(self) -> int:
        """In characters."""
        top, bottom, delay = (len(re.sub("<.*?>", "", part)) for part in (self.top, self.bottom, self.delay))
        return max(top, bottom) + delay


def _equation(variable: str, fractions: list[_Typeset], inks: Inks) -> str:
    """G(s) = one = other, on one line if that fits."""
    side, lead = "rowspan=2 valign=middle style='white-space:nowrap'", f"G({variable}) "
    is_short = sum(fraction.width for fraction in fractions) <= _WIDEST_LINE
    tables = ""
    for line in [fractions] if is_short and fractions else [[fraction] for fraction in fractions]:
        tops = bottoms = ""
        for f in line:
            tops += f"<td {side}>{lead}=&nbsp;</td>"
            tops += f"<td align=center style='border-bottom:1px solid {inks.text}'>{f.top}</td>"
            tops += f"<td {side}>&nbsp;{f.delay}</td>"
            bottoms, lead = f"{bottoms}<td align=center>{f.bottom}</td>", "" if is_short else lead
        tables += "<table cellspacing=0 cellpadding=2 style='font-size:large; border-collapse:collapse'>"
        tables += f"<tr>{tops}</tr><tr>{bottoms}</tr></table>"
    return tables


def _numeric(g: Plant) -> _Typeset:
    lag = _lag(g)
    top, bottom = (polynomial_text(p, g.variable, 6, pretty=True) for p in (g.num, g.den[: len(g.den) - lag]))
    delay = f"e<sup>−{number(g.delay, 6)}s</sup>" if g.delay else f"z<sup>−{lag}</sup>" if lag else ""
    return _Typeset(top, bottom, delay)


def _lag(g: Plant) -> int:
    return min(g.delay_samples, g.denominator.degree() - g.numerator.degree())


def _name(name: str) -> str:
    base, _, index = name.partition("_") if name[0] != "(" else (name, "", "")
    return html.escape(_LETTERS.get(base, base)) + f"<sub>{html.escape(index)}</sub>" * bool(index)


def _terms(p: fmpq_mpoly, formula: Symbolic) -> str:
    """By falling powers of the variable, with the terms of one power in brackets."""
    by_power: dict[int, list[str]] = {}
    for (power, *powers), c in p.terms():
        names = [
            _name(n) + superscript(int(k)) * (k > 1) for n, k in zip(formula.names, powers, strict=True) if k
        ]
        size = number(abs(to_float(c)), 6)
        factors = names if size == "1" and (names or power) else [size, *names]
        by_power.setdefault(int(power), []).append(("− " if c < 0 else "+ ") + "·".join(factors))
    parts = []
    for power, terms in by_power.items():
        coefficient = f"+ ({_unsigned(' '.join(terms))})" if power and len(terms) > 1 else " ".join(terms)
        variable = formula.variable + superscript(power) * (power > 1)
        parts.append(coefficient + ("·" * (len(coefficient) > 2) + variable) * (power > 0))
    return _unsigned(" ".join(parts)) or "0"


def _unsigned(text: str) -> str:
    return re.sub(r"^− ", "−", text.removeprefix("+ "))


def _in_names(draft: Draft) -> tuple[str, list[_Typeset]]:
    """The variable, and the fraction in its names if there is one to show."""
    formula = symbolic(draft.text, sample_time_of(draft), values_of(draft.parameters), draft.time_unit)
    if formula is None:
        return "s", []
    top, bottom, delay = formula.fraction.top, formula.fraction.bottom, formula.fraction.delay
    exponent = f"e<sup>{_terms(-delay * delay.context().gen(0), formula)}</sup>" if delay else ""
    return formula.variable, [_Typeset(_terms(top, formula), _terms(bottom, formula), exponent)]


def _roots(roots: Complexes) -> str:
    counts = Counter(complex_number(root) for root in roots.tolist() if root.imag >= 0)
    texts = (text.replace(" ", "&nbsp;") + f"&nbsp;(×{n})" * (n > 1) for text, n in counts.items())
    return ",&nbsp; ".join(texts) or "none"


def _gain(g: Plant, unit: str) -> str:
    """At rest, once integrators and differentiators are set aside."""
    rest, parts, integrators = (0 if g.dt is None else 1), [], 0
    for sign, p in zip((-1, 1), coprime(g.numerator, g.denominator)[:2], strict=True):
        while p(rest) == 0:
            p, integrators = p // (X - rest), integrators + sign
        parts.append(p(rest))
    gain = number(to_float(parts[0] / parts[1]))
    if integrators < 0:
        return "0 at rest"
    per = (unit if g.dt is None else "sample") + superscript(integrators) * (integrators > 1)
    return f"{gain} per {per} (integrating)" if integrators else gain


def _facts(g: Plant, unit: str) -> str:
    rate, lag = f" (rad/{unit})" if g.dt is None else "", _lag(g)
    poles = g.poles[g.poles != 0] if lag == g.delay_samples and lag else g.poles
    delay = f"{lag} sample{'s' * (lag > 1)}" if lag else "none"
    if g.delay:
        delay = Units().text(g.delay, "time", 4) if unit == "s" else f"{number(g.delay)} {unit}"
    is_unstable = any(pole.real > 0 if g.dt is None else abs(pole) > 1 + 1e-12 for pole in poles.tolist())
    return _paragraph(
        f"Gain: {_gain(g, unit)} &nbsp;&nbsp;&nbsp; Dead time: {delay}<br>"
        f"Poles{rate}: {_roots(poles)}{' &nbsp;<b>unstable</b>' * is_unstable}<br>"
        f"Zeros{rate}: {_roots(g.zeros)}"
    )


def _accepted(entry: PlantEntry, inks: Inks) -> Preview:
    plant = entry.build()
    read = understanding(entry.text, entry.sample_time, values_of(entry.parameters), entry.time_unit)
    g, notes = read.written, list(map(html.escape, read.notes))
    parts = [
        _equation(g.variable, [*_in_names(as_typed(entry))[1], _numeric(g)], inks),
        _facts(g, read.time_unit),
    ]
    if read.noise:
        parts.insert(0, _paragraph(f"<b>{html.escape(read.noise.description)}</b> <a href='0'>Drop it</a>"))
    if read.time_unit != "s" and g.dt is None:
        notes.append(f"Time is in {read.time_unit}.")
    if plant.dt is not None:
        period = Units().text(plant.dt, "time", 6)
        notes.append(f"Sampled every {period}{', behind a zero-order hold' * (g.dt is None)}.")
    if not g.order and not g.delay and not g.delay_samples:
        notes.append("<b>This is a plain gain.</b> Write the variable as s or z.")
    if isinstance(plant, UncertainPlant):
        notes.append(f"The numbers are the nominal ones. {_STRUCTURES[plant.structure]}")
    parts += [_paragraph(" ".join(notes))] if notes else []
    if plant.dt is not None and g.dt is None:
        parts.append(_equation("z", [_numeric(plant.nominal)], inks))
    return Preview("".join(parts), (read.noise.text_without,) if read.noise else ())


def _waiting(draft: Draft, error: TextError, inks: Inks) -> Preview:
    names = html.escape(shortened(listed(draft.waits_for), 200))
    request = (
        f"<b>The plant waits for {'a value' if len(draft.waits_for) == 1 else 'values'} for {names}.</b>"
    )
    parts = [
        _equation(*_in_names(draft), inks),
        _paragraph(f"{request} Type a number, 4.7u, 2&nbsp;±20% or 1&nbsp;to&nbsp;3."),
    ]
    return Preview("".join(parts) + _links(error, "Or use"), error.readings)


def _same_start(*texts: str) -> int:
    """How many characters they begin with alike."""
    differing = (k for k, column in enumerate(zip(*texts, strict=False)) if len(set(column)) > 1)
    return next(differing, min(map(len, texts)))


def _changed_part(text: str, reading: str) -> str:
    """A reading if it is short, and otherwise the lines of it that differ from the text."""
    if reading.startswith(f"{text.rstrip()}\n"):
        return shortened(reading.splitlines()[-1], _LONGEST_READING)
    if len(reading) <= _LONGEST_READING and "\n" not in reading.strip():
        return reading
    same = _same_start(text, reading)
    start = max(reading.rfind("\n", 0, same) + 1, same - 20)
    rest = _same_start(text[same:][::-1], reading[same:][::-1])
    end = (reading + "\n").index("\n", len(reading) - rest)
    part = reading[start:end] if reading[start:end].strip() else reading
    return "…" * (same - 20 == start > 0) + shortened(part, _LONGEST_READING)


def _links(error: TextError, verb: str) -> str:
    labels = [_changed_part(error.text, reading) for reading in error.readings]
    if len(set(labels)) < len(labels):
        labels = [shortened(reading[_same_start(*error.readings) :]) for reading in error.readings]
    return "".join(
        _paragraph(f"<a href='{k}'>{verb} {html.escape(label)}</a>") for k, label in enumerate(labels)
    )


def refusal(error: Exception, inks: Inks) -> Preview:
    last_good = _paragraph("The last good plant stays in use.")
    if not isinstance(error, TextError):
        return Preview(_paragraph(html.escape(str(error)), f"color:{inks.danger}") + last_good)
    parts = _paragraph(html.escape(error.reason), f"color:{inks.danger}"), _links(error, "Use"), last_good
    return Preview("".join(parts), error.readings, (error.start, error.end))
