"""A text to one formula, through every step of `text` and `meaning`. Nothing is run as code."""

import contextlib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from flint import fmpq

from ..models.caching import cached_property
from ..models.errors import TextError
from .meaning import library
from .meaning.choice import Choice, chosen
from .meaning.evaluation import FUNCTIONS, ComplexPlantError, Evaluator
from .meaning.formula import Discretized, Name, Polynomial, Timed, Variable, in_order
from .meaning.resolver import Resolver
from .meaning.script import assigned_names, definitions_of
from .meaning.timing import Timings
from .text.cleaning import cleaned
from .text.expressions import Language
from .text.latex import without_latex
from .text.printouts import without_layout
from .text.source import Edit, Source
from .text.statements import Statement, is_python, statements
from .text.syntax import ImaginaryUnit, Node, Range
from .text.words import LETTER, Vocabulary, stands_alone
from .unknown_names import likely_variable, require_no_prefixes

_TIME_DOMAIN = ("t", "k", "n")


@dataclass(frozen=True)
class Parsed:
    source: Source
    choice: Choice
    timings: Timings
    vocabulary: Vocabulary

    @property
    def formula(self) -> Node:
        return self.choice.formula

    @cached_property
    def nodes(self) -> list[Node]:
        """All of the formula, in the order of the text."""
        return sorted(in_order(self.formula), key=lambda node: node.start)

    @property
    def variable(self) -> str | None:
        return self.timings.of(self.formula).variable

    @cached_property
    def names(self) -> tuple[Name, ...]:
        """The first use of each name."""
        first: dict[str, Name] = {}
        for node in self.nodes:
            if isinstance(node, Name):
                first.setdefault(node.name, node)
        return tuple(first.values())

    @property
    def unknown(self) -> list[Name]:
        """Each use of a name that neither the caller nor the text gives a value."""
        declared = self.vocabulary.declared
        return [n for n in self.nodes if isinstance(n, Name) and not n.stated and n.name not in declared]

    @cached_property
    def ranges(self) -> tuple[Range, ...]:
        return tuple(node for node in self.nodes if isinstance(node, Range))

    @property
    def sample_times(self) -> list[Timed | Discretized]:
        return [n for n in self.nodes if isinstance(n, Timed | Discretized) and n.sample_time is not None]

    def error(self, reason: str, readings: Iterable[str] = ()) -> TextError:
        """About the result as a whole."""
        body = self.choice.definition.body
        return self.source.error(reason, body.start, body.end, readings)


def parse(
    text: str,
    declared: Collection[str] = (),
    *,
    is_controller: bool = False,
    has_sample_time: bool = False,
    time_unit: str = "s",
) -> Parsed:
    """`declared` are names to take whole and as parameters, even Ts, pi and the k of 10k."""
    source = without_layout(without_latex(cleaned(text)))
    declared = [name for name in declared if isinstance(name, str)]
    script = statements(source, library.FUNCTIONS, declared)
    if not script:
        raise _empty(source)
    assigned = assigned_names(script)

    def read(variable: str | None) -> Parsed:
        language = Language(
            Vocabulary(source.text, declared, assigned, variable),
            library.FUNCTIONS,
            library.CONSTRUCTORS,
            FUNCTIONS,
            is_python(source),
            has_sample_time=has_sample_time,
            time_unit=time_unit,
        )
        parsed = _parsed(source, script, language, is_controller=is_controller)
        if _has_a_name_j(parsed):
            return _parsed(
                source, script, replace(language, has_imaginary_unit=False), is_controller=is_controller
            )
        return parsed

    parsed = read(_heading_variable(source, script, {*declared, *assigned}))
    if parsed.variable is None and (letter := likely_variable(source, parsed.unknown, parsed.vocabulary)):
        parsed = read(letter)
    if has_sample_time:
        _require_known_domain(parsed)
    require_no_prefixes(source, parsed.unknown)
    return parsed


def _parsed(source: Source, script: list[Statement], language: Language, *, is_controller: bool) -> Parsed:
    definitions = definitions_of(source, script, language, is_controller=is_controller)
    resolver = Resolver(source, language, definitions, library.called)
    choice = chosen(resolver, is_controller=is_controller)
    resolver.timings.of(choice.formula)
    return Parsed(source, choice, resolver.timings, language.vocabulary)


def _empty(source: Source) -> TextError:
    uncommented = re.sub(r"(?m)^([ \t]*)(?:[%#]+|//)", r"\1 ", source.typed)
    has_comments = uncommented != source.typed and bool(uncommented.strip())
    reason = "The text is empty" if not source.typed.strip() else "The text holds only comments and commands"
    return TextError(
        f"{reason}. Type a transfer function, such as 1/(s + 1)^3.",
        source.typed,
        0,
        len(source.typed),
        (uncommented,) if has_comments else (),
    )


def _heading_variable(source: Source, script: list[Statement], known: set[str]) -> str | None:
    """The p of H(p) = ..., in a text that has no s or z."""
    if any(stands_alone("sz", source.text[statement.body : statement.end]) for statement in script):
        return None
    for statement in script:
        variable = statement.variable
        if variable is None or variable in "sSzZ" or variable in known or statement.obstacle:
            continue
        if variable in _TIME_DOMAIN:
            raise source.error(
                "This is a function of time. Give its transfer function, as in G(s) = 1/(s + 2).",
                statement.start,
                statement.body,
            )
        if variable in ("ω", "omega", "f") or (variable == "w" and re.search(r"j\s*\*?\s*w", source.text)):
            if variable == "f" or "j" not in source.text:
                reason = "This is a function of frequency. Write it in s or in jω, as in G(jω) = 1/(1 + 5jω)."
                raise source.error(reason, statement.start, statement.body)
            return f"j{variable}"
        return variable
    return None


def _has_a_name_j(parsed: Parsed) -> bool:
    """Whether an i or j leaves the plant complex, as the inertia does in 1/(j*s + b)."""
    units = [node for node in parsed.nodes if isinstance(node, ImaginaryUnit)]
    text = parsed.source.text
    if not units or parsed.vocabulary.is_frequency:
        return False
    if any(re.fullmatch(r"[\d.][ij]", text[unit.start - 1 : unit.start + 1]) for unit in units):
        return False
    if any(isinstance(node, Polynomial) for node in parsed.nodes) and re.search("zpk|poly|Zeros", text):
        return False
    trial = {use.name: fmpq(2 * k + 3, 7) for k, use in enumerate(parsed.names) if not use.stated}
    with contextlib.suppress(TextError):
        try:
            Evaluator(parsed.timings, trial, parsed.ranges[:100]).fraction(parsed.formula)
        except ComplexPlantError:
            return True
    return False


def _require_known_domain(parsed: Parsed) -> None:
    """With a sample time, a letter such as x could stand for z as well as for s."""
    letter, source = parsed.vocabulary.variable, parsed.source
    if letter in (None, "p", "q") or parsed.vocabulary.is_frequency:
        return
    uses = [n for n in parsed.nodes if isinstance(n, Variable) and source.text[n.start : n.end] == letter]
    if uses:
        glued = [bool(re.match(f"[{LETTER}]", source.text[use.start - 1 : use.start])) for use in uses]
        raise source.error(
            f"With a sample time, {letter} can be read in two ways. Write s or z for it.",
            uses[0].start,
            uses[0].end,
            (
                source.edited(
                    *(Edit(u.start, u.end, "*" * g + new) for u, g in zip(uses, glued, strict=True))
                )
                for new in "sz"
            ),
        )
