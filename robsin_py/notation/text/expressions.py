"""An expression to a tree, by recursive descent. Nothing is evaluated as code.

    sum      = product {("+" | "-") product}
    product  = signs run {("*" | "/") signs run}
    run      = power {power}                        so 1/s(s+1) has the whole run below the line
    power    = postfix [("^" | "**") signs power | superscript]
    postfix  = atom {"'" | ".T" | "." function arguments}
    atom     = number ["±" number ["%"]] | string | "e^" exponent | function arguments | word
             | "(" sum {"," sum} ")" | "[" row {";" row} "]"
    row      = sum {("," | space) sum}

The grammar is written by hand as it is not free of context: a space multiplies or parts entries, a comma
parts entries or is a decimal mark, and a word is one name or several.
"""

import itertools
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from flint import fmpq

from ...models.caching import cached_property
from ...models.errors import TextError
from .cleaning import STRING
from .scanner import COMMA_NUMBER, POINT_NUMBER, PREFIX, PREFIXES, Scanner
from .source import Edit, Source
from .syntax import (
    Bracket,
    Call,
    Exponential,
    Group,
    ImaginaryUnit,
    Indexed,
    Node,
    Number,
    Power,
    Product,
    Quoted,
    Range,
    Sum,
    Transposed,
    Word,
    ungrouped,
    unsigned,
)
from .words import GREEK, LETTER, WORD, Vocabulary, stands_alone

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_OPENING = re.compile(r"[(\[{]")
_BRACKET = re.compile(r"[()\[\]{}]")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_RAISED_DELAY = re.compile("⁻([⁰¹²³⁴⁵⁶⁷⁸⁹]{0,9}(?:[.˙][⁰¹²³⁴⁵⁶⁷⁸⁹]{1,9})?)ˢ")
_PLAIN_DIGITS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹˙", "-+0123456789.")
_FACTOR_START = re.compile(r"[(\[{√]|[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹]")
_DOT = re.compile(rf"\.(?=\s*[({LETTER}])")
_RAISED = re.compile(r"\.?\^|\*\*")
_TIMES_OR_OVER = re.compile(r"\.?(\*(?!\*)|/)")
_SIGN = re.compile(r"[+-]")
_WORD = re.compile(WORD)
_LONE_LETTER = re.compile(rf"[{LETTER}](?![\w.])")
_DOTTED = re.compile(rf"{WORD}(?:\.{WORD}){{0,5}}")
_LIBRARY_CONSTANT = re.compile(
    r"(?:np|numpy|math|sp|sympy|scipy)\.(pi|inf|e)\b|(?:\w+\.){0,2}(?:TransferFunction|tf)\.([sz])\b"
)
_COMPONENT = re.compile(rf"({PREFIX}|K(?=Ω|[oO]hm))(?:F|H|Ω|[oO]hms?)(?![{LETTER}0-9_])")
_KEYWORD = re.compile(r"(\w+)\s*[=:](?!=)")
_BOUND = rf"([+-]?)\s*({POINT_NUMBER})"
_COMMA_BOUND = rf"([+-]?)\s*({COMMA_NUMBER}|{POINT_NUMBER})"
_RANGES = (
    re.compile(rf"\[\s*+{_BOUND}(?:\s*[,;]\s*+|\s++(?![+-]\s)){_BOUND}\s*\]"),
    re.compile(rf"\[\s*+{_COMMA_BOUND}(?:\s*;\s*+|\s*,\s++){_COMMA_BOUND}\s*\]"),
)
_EQUATION_NUMBER = re.compile(r"(?<=[\w)\]])\s++(\([1-9]\d?(?:\.\d\d?)?\))\.?\Z")
_PARTED = re.compile(r"[,;]|[\w.)\]]\s+[+-]?[\w.(\[]")


@dataclass(frozen=True)
class Language:
    """What the parser has to know about the whole text."""

    vocabulary: Vocabulary
    functions: Collection[str]
    constructors: Collection[str]
    """The functions whose arguments are coefficients, where Ts is never T times s."""
    functions_of_a_number: Collection[str]
    is_python: bool
    has_imaginary_unit: bool = True
    """False where a lone i or j is a name."""
    has_sample_time: bool = False
    """The caller gives one, so that lists alone may be in z."""
    time_unit: str = "s"


@dataclass(frozen=True)
class _Context:
    decimal_comma: bool
    space_parts: bool = False
    is_coefficient: bool = False
    in_list: bool = False


def expression(source: Source, start: int, end: int, language: Language) -> Node:
    """Several expressions with commas between them come as a bracket."""
    return _Parser(Scanner(source, start, end), language).whole()


class _Parser:
    def __init__(self, scanner: Scanner, language: Language) -> None:
        self.scanner = scanner
        self.source = scanner.source
        self.language = language
        self.words = language.vocabulary
        self.context = _Context(decimal_comma=not language.is_python)

    @contextmanager
    def inside(self, **changes: bool) -> Iterator[None]:
        before, self.context = self.context, replace(self.context, **changes)
        with self.scanner.nested():
            yield
        self.context = before

    def whole(self) -> Node:
        scanner = self.scanner
        if label := _EQUATION_NUMBER.search(scanner.text, scanner.position, scanner.end):
            raise self.source.error(
                f"{label[1]} can be read in two ways. Remove an equation's number, or write *{label[1]}.",
                *label.span(1),
                [self.source.edited(Edit(*label.span(), text)) for text in ("", f"*{label[1]}")],
            )
        parts = [self.sum()]
        while self.scanner.take(","):
            parts.append(self.sum())
        self.scanner.take(r"\.\s*$")
        if self.scanner.ahead:
            raise self.unexpected()
        return parts[0] if len(parts) == 1 else Bracket(parts[0].start, parts[-1].end, (tuple(parts),))

    def unexpected(self) -> TextError:
        character = self.scanner.ahead
        if not character:
            reason = "The text ends too early. Add a number, s or a bracket, as in 1/(s + 2)."
        elif character in ")]}":
            reason = f"This {character} has no opening bracket, or nothing before it. Write 1/(s + 2)."
        elif character in "0123456789.":
            reason = "An operator is missing before this number. Write *, + or ^, as in s^2 + s*3."
        elif character == ",":
            reason = (
                "A comma fits in a number, as in 0,5, a range, as in [1, 2], or a call, as in tf(1, [5 1])."
            )
        elif character in "*/^":
            reason = (
                f"This {character} has nothing before it. Remove it or add a factor, as in 2{character}3."
            )
        elif character == "%":
            reason = "% starts a comment, except in a tolerance such as 2 ± 10%. Write 0.1 for 10%."
        elif character == "±":
            reason = "± fits only between two numbers, as in (64 ± 10)."
        else:
            reason = (
                f"{character!r} has no meaning here. Use numbers, s, + - * / ^ and brackets: 2/(5s + 1)^2."
            )
        return self.scanner.error(reason)

    def ends_entry(self) -> bool:
        """In a list a space parts the entries, where elsewhere it would multiply."""
        scanner = self.scanner
        return self.context.space_parts and (
            scanner.at_space() or scanner.text[scanner.position - 1 : scanner.position + 1] == "]["
        )

    def sum(self) -> Node:
        """As in MATLAB, [1 -2] has two entries, while [1 - 2] and [1-2] have one."""
        scanner = self.scanner
        start = scanner.next_position()
        terms = [(1, self.product())]
        while operator := scanner.take(r"[+-][ \t]" if self.ends_entry() else _SIGN):
            terms.append((1 if operator[0][0] == "+" else -1, self.product()))
        return terms[0][1] if len(terms) == 1 else Sum(start, scanner.position, tuple(terms))

    def signs(self) -> int:
        sign = 1
        while operator := self.scanner.take(_SIGN):
            sign *= 1 if operator[0] == "+" else -1
        return sign

    def product(self) -> Node:
        scanner = self.scanner
        start = scanner.next_position()
        sign = self.signs()
        first = scanner.next_position()
        factors = [(1, factor) for factor in self.run()]
        while operator := scanner.take(_TIMES_OR_OVER):
            sign *= self.signs()
            run = self.run()
            factors += [(1, f) for f in run] if operator[1] == "*" else self.below_the_line(first, run)
        node = factors[0][1] if len(factors) == 1 else Product(first, scanner.position, tuple(factors))
        return node if sign > 0 else Sum(start, node.end, ((-1, node),))

    def below_the_line(self, start: int, run: list[Node]) -> list[tuple[int, Node]]:
        """A delay after a fraction multiplies the fraction; everything else in `run` divides."""
        length = next((k for k in range(1, len(run)) if self.is_delay(run[k])), len(run))
        below, typed = run[:length], self.scanner.typed
        chained = length == len(run) and self.scanner.ahead == "/"
        if length > 1 and (
            isinstance(below[0], Number) or chained or "." in self.scanner.text[below[0].end : below[1].start]
        ):
            split = below[-2 if chained else 0].end
            begin, end = below[0].start, below[-1].end
            together = f"{typed(start, begin)}({typed(begin, end)})"
            raise self.source.ambiguity(start, end, together, f"({typed(start, split)}){typed(split, end)}")
        return [(-1, factor) for factor in below] + [(1, factor) for factor in run[length:]]

    def is_variable(self, node: Node) -> bool:
        return isinstance(node, Word) and node.name in self.words.variables

    def is_delay(self, node: Node) -> bool:
        """e^(...) or a negative power of the variable."""
        node = ungrouped(node)
        if isinstance(node, Power) and self.is_variable(node.base):
            sign, exponent = unsigned(node.exponent)
            return sign < 0 and (exponent.value > 0 if isinstance(exponent, Number) else True)
        return isinstance(node, Exponential)

    def run(self) -> list[Node]:
        run = [self.power()]
        while not self.ends_entry() and (self.scanner.sees(_FACTOR_START) or self.scanner.take(_DOT)):
            run.append(self.power())
        return run

    def power(self, *, is_exponent: bool = False) -> Node:
        scanner = self.scanner
        base = self.postfix(self.atom(is_exponent=is_exponent))
        if raised := scanner.take(_SUPERSCRIPT):
            count = fmpq(int(raised[0].translate(_PLAIN_DIGITS)[:12]))
            return Power(base.start, raised.end(), base, Number(*raised.span(), count))
        if not scanner.take(_RAISED):
            return base
        with scanner.nested():
            start = scanner.next_position()
            sign = self.signs()
            exponent = self.power(is_exponent=True)
        return Power(base.start, exponent.end, base, Sum(start, exponent.end, ((sign, exponent),)))

    def postfix(self, node: Node) -> Node:
        scanner = self.scanner
        if isinstance(node, Bracket | Call | Group) or (
            isinstance(node, Word) and node.name in self.words.assigned
        ):
            if mark := scanner.take_attached(r"\.?'|\.T\b" if self.language.is_python else r"\.?'"):
                return Transposed(node.start, mark.end(), node, conjugates=mark[0] == "'")
            if method := scanner.take_attached(r"\.([a-z]\w{2,})(?=\()"):
                return self.call(method[1], node.start, node)
        return node

    def atom(self, *, is_exponent: bool = False) -> Node:
        scanner = self.scanner
        start = scanner.next_position()
        if number := scanner.number(decimal_comma=self.context.decimal_comma):
            return number if is_exponent else self.after_number(number)
        if scanner.ahead in _CLOSING:
            return self.square() if scanner.ahead == "[" else self.group()
        if lone := scanner.take(_LONE_LETTER):
            return self.word(self.words.name(lone[0]) or lone[0], start)
        if quoted := scanner.take(STRING):
            return Quoted(*quoted.span(), quoted[0][1:-1])
        if scanner.take("√"):
            with scanner.nested():
                return Call(start, (inner := self.atom(is_exponent=True)).end, "sqrt", (inner,))
        if constant := scanner.take(_LIBRARY_CONSTANT):
            return self.word(constant[1] or constant[2], start)
        if not (dotted := scanner.sees(_DOTTED)):
            raise self.unexpected()
        first, *rest = dotted[0].split(".")
        is_imaginary = self.language.has_imaginary_unit and not self.words.known & {first, "j"}
        if is_imaginary and re.fullmatch("j[0-9]+", first):
            scanner.position = start + 1
            with scanner.nested():
                size = self.atom(is_exponent=True)
            return Product(start, size.end, ((1, ImaginaryUnit(start, start + 1)), (1, size)))
        after = scanner.text[dotted.end() : min(dotted.end() + 20, scanner.end)]
        if rest and dotted[0] in self.words.known:
            scanner.position = dotted.end()
            return self.word(dotted[0], start)
        last = (rest or [first])[-1]
        # Before a function, ct. or np. names a library, while K. is a factor.
        is_factor = first in self.words.known or (len(first) == 1 and last == "exp")
        if not is_factor and self.is_function(last, after):
            scanner.position = dotted.end()
            return self.function(last, start)
        after = ".".join(["", *rest]) + after
        piece = self.words.first_factor(first, after, is_coefficient=self.context.is_coefficient)
        scanner.position = start + len(piece)
        return self.word(self.words.name(piece) or piece, start)

    def is_function(self, word: str, after: str) -> bool:
        if word.lower() == "exp":
            return True
        if word in self.language.functions:
            return after.lstrip()[:1] in (("(", "{") if word == "sqrt" else ("(",))
        is_unknown = re.fullmatch(r"[a-z][a-z0-9_]{2,}", word) and after.startswith("(")
        return bool(
            is_unknown
            and not word.startswith(tuple(name for name in GREEK.values() if len(name) > 2))
            and self.words.first_factor(word, after, is_coefficient=False) == word
            and not re.fullmatch(r"[a-z](_\w+|[a-z]?\d+)", word)
        )

    def function(self, name: str, start: int) -> Node:
        if name.lower() == "exp":
            if self.scanner.ahead not in _CLOSING:
                raise self.scanner.error("exp needs brackets, as in exp(-2s).", start, self.scanner.position)
            return Exponential(start, (exponent := self.group()).end, exponent)
        if name in self.language.functions_of_a_number:
            return Call(start, (argument := self.group()).end, name, (argument,))
        return self.call(name, start)

    def word(self, name: str, start: int) -> Node:
        scanner = self.scanner
        word = Word(start, scanner.position, name)
        if name in ("e", "E") and name not in self.words.known:
            if scanner.take(_RAISED):
                return self.exponential(start)
            if raised := scanner.take(_RAISED_DELAY):
                whole, _, part = (raised[1].translate(_PLAIN_DIGITS) or "1").partition(".")
                time = Number(*raised.span(), fmpq(-int(whole + part), 10 ** len(part)))
                lag = Product(*raised.span(), ((1, time), (1, Word(*raised.span(), "s"))))
                return Exponential(start, raised.end(), lag)
        if name in self.words.variables or name in self.words.declared:
            return word
        letters = "".join(self.words.variables)
        if name not in ("pi", "π") and scanner.take_attached(rf"\(\s*[{letters}]\s*\)"):
            return Indexed(start, scanner.position, word, ())
        places = r"\d{1,3}(?:\s*,\s*\d{1,3})?"
        if name in self.words.assigned and (index := scanner.take_attached(rf"\({places}\)|\[{places}\]")):
            indices = tuple(int(k) - (index[0][0] == "(") for k in re.findall(r"\d+", index[0]))
            return Indexed(start, scanner.position, word, indices)
        return word

    def call(self, function: str, start: int, *first: Node) -> Call:
        scanner = self.scanner
        opening = scanner.next_position()
        if function not in self.language.functions:
            raise self.source.error(
                f"{function}(...) is not supported. Give its result, as in tf([1 2], [1 3 2]), "
                f"or write {function}*(...) if it is a parameter.",
                start,
                opening,
            )
        scanner.take(r"\(")
        arguments, keywords = list(first), []
        is_coefficient = function in self.language.constructors
        with self.inside(
            decimal_comma=False, space_parts=False, is_coefficient=is_coefficient, in_list=False
        ):
            while scanner.ahead not in ("", ")", "]", "}"):
                if keyword := scanner.take(_KEYWORD):
                    keywords.append((Quoted(*keyword.span(1), keyword[1]), self.sum()))
                else:
                    scanner.take(r"\*")
                    arguments.append(self.sum())
                if not scanner.take(","):
                    break
        self.close(opening)
        return Call(start, scanner.position, function, tuple(arguments), tuple(keywords))

    def close(self, opening: int) -> None:
        scanner = self.scanner
        closing = _CLOSING[scanner.text[opening]]
        if not scanner.take(re.escape(closing)):
            if scanner.ahead in ("", ")", "]", "}"):
                raise scanner.error(f"This bracket is never closed. Add {closing}, as in 1/(s + 2).", opening)
            raise self.unexpected()

    def group(self) -> Node:
        scanner = self.scanner
        start = scanner.next_position()
        scanner.position = start + 1
        with self.inside(space_parts=False, in_list=False):
            parts = [self.sum()]
            is_tuple = False
            while scanner.take(","):
                is_tuple = True
                if scanner.ahead != ")":
                    parts.append(self.sum())
        self.close(start)
        if is_tuple:
            self.require_no_decimal_comma(parts)
            return Bracket(start, scanner.position, (tuple(parts),))
        return Group(start, scanner.position, parts[0])

    def require_no_decimal_comma(self, parts: list[Node]) -> None:
        for _, part in map(unsigned, parts):
            if isinstance(part, Number) and "," in (digits := self.scanner.typed(part.start, part.end)):
                options = digits.replace(",", "."), digits.replace(",", ", ")
                raise self.source.ambiguity(part.start, part.end, *options)

    def square(self) -> Node:
        """Square brackets group as round ones do if the variable is in them; else they hold a list."""
        scanner = self.scanner
        start = scanner.next_position()
        own, whole = self.contents(start)
        letters = "".join(self.words.variables - self.words.assigned | {"s"})
        if stands_alone(letters, whole) and not re.search(r";|,(?!\d)", own):
            return self.group()
        scanner.position = start + 1
        is_nested = self.context.in_list
        with self.inside(
            decimal_comma=False,
            space_parts=not (self.language.is_python and "," in own),
            is_coefficient=self.context.is_coefficient or bool(_PARTED.search(own)),
            in_list=True,
        ):
            # Within a row of NumPy's, a line break only wraps.
            rows = self.rows(breaks_part_rows=not is_nested)
        self.close(start)
        bounds = self.bounds(start)
        for row in rows:
            self.require_one_separator(row, start)
        return Bracket(start, scanner.position, tuple(tuple(row) for row in rows), bounds)

    def contents(self, start: int) -> tuple[str, str]:
        """What a bracket holds, without and with what is in brackets within it."""
        text, own, place = self.scanner.text, "", start + 1
        end = self.closings.get(start, self.scanner.end)
        while inner := _OPENING.search(text, place, end):
            own, place = f"{own}{text[place : inner.start()]}()", self.closings.get(inner.start(), end) + 1
        return own + text[place:end], text[start + 1 : end]

    @cached_property
    def closings(self) -> dict[int, int]:
        """By where each bracket from here on opens."""
        scanner, opened, found = self.scanner, [], {}
        for bracket in _BRACKET.finditer(scanner.text, scanner.position, scanner.end):
            if bracket[0] in _CLOSING:
                opened.append(bracket.start())
            elif opened:
                found[opened.pop()] = bracket.start()
        return found

    def rows(self, *, breaks_part_rows: bool) -> list[list[Node]]:
        scanner = self.scanner
        rows: list[list[Node]] = [[]]
        while scanner.ahead not in ("", ")", "]", "}"):
            rows[-1].append(self.sum())
            if scanner.take(r",?\s*;"):
                rows.append([])
            elif not scanner.take(","):
                if not self.ends_entry():
                    break
                if breaks_part_rows and "\n" in scanner.text[scanner.position : scanner.next_position()]:
                    rows.append([])
        return [row for row in rows if row]

    def require_one_separator(self, row: list[Node], start: int) -> None:
        """With both commas and spaces in a row, a comma may be a decimal mark or a space may multiply."""
        scanner = self.scanner
        pairs = list(itertools.pairwise(row))
        spaced = [(a, b) for a, b in pairs if "," not in scanner.text[a.end : b.start]]
        if len(spaced) in (0, len(pairs)):
            return
        typed = scanner.typed(start, scanner.position)
        if re.search(r"\d,\d", scanner.text[row[0].start : row[-1].end]):
            options = (re.sub(r"(?<=\d),(?=\d)", mark, typed) for mark in (".", " "))
            raise self.source.ambiguity(start, scanner.position, *options)
        if not all(isinstance(unsigned(entry)[1], Number) for pair in spaced for entry in pair):
            parted = [Edit(a.end, b.start, ", ") for a, b in spaced]
            joined = [Edit(a.end, b.start, "" if scanner.text[b.start] in "+-" else "*") for a, b in spaced]
            rest = len(scanner.text) - scanner.position
            texts = (self.source.edited(*edits) for edits in (parted, joined))
            raise self.source.ambiguity(start, scanner.position, *(t[start : len(t) - rest] for t in texts))

    def bounds(self, start: int) -> Range | None:
        scanner = self.scanner
        for pattern in _RANGES:
            if found := pattern.fullmatch(scanner.text, start, scanner.position):
                low, high = (
                    scanner.value(*found.span(k + 1)) * (-1 if found[k] == "-" else 1) for k in (1, 3)
                )
                return Range(*found.span(), low, high)
        return None

    def exponential(self, start: int) -> Node:
        """What follows e^. Without brackets the exponent runs up to and including s."""
        scanner = self.scanner
        begin = scanner.next_position()
        sign = self.signs()
        with scanner.nested():
            factors = [self.atom(is_exponent=True)]
            is_closed = isinstance(factors[0], Group) and factors[0].start == begin
            if not is_closed or scanner.sees(r"s\b"):
                self.open_exponent(start, begin, factors)
            elif not self.holds_variable(factors[0]) and (late := scanner.sees(r"\*\s*s\b")):
                inside = scanner.typed(begin + 1, scanner.position - 1)
                raise self.source.ambiguity(start, late.end(), f"exp(({inside})*s)", f"exp({inside})*s")
        product = Product(begin, scanner.position, tuple((1, factor) for factor in factors))
        return Exponential(start, product.end, Sum(begin, product.end, ((sign, product),)))

    def open_exponent(self, start: int, begin: int, factors: list[Node]) -> None:
        scanner = self.scanner
        while not self.holds_variable(factors[-1]) and (
            scanner.take(r"\*") or scanner.sees(_FACTOR_START) or scanner.take(_DOT)
        ):
            factors.append(self.atom(is_exponent=True))
        if self.is_variable(factors[0]):
            more = scanner.sees(rf"[*/]\s*([0-9.]+|{WORD})|(?<=\s){WORD}")
            if more and more[1] not in (*self.words.variables, "exp", "tf", "zpk"):
                inside, rest = (
                    scanner.typed(begin, scanner.position),
                    scanner.typed(scanner.position, more.end()),
                )
                raise self.source.ambiguity(start, more.end(), f"exp({inside}{rest})", f"exp({inside}){rest}")
            while not scanner.at_space() and scanner.sees(r"[^\W_]"):
                factors.append(self.atom(is_exponent=True))
        elif not self.holds_variable(factors[-1]) and (len(factors) > 1 or scanner.sees(r"/\s*\w")):
            raise scanner.error(
                "It is not clear where this exponent ends. Put it in brackets, as in e^(-T/2).",
                start,
                scanner.position,
            )

    def holds_variable(self, node: Node) -> bool:
        if isinstance(node, Group):
            return (self.words.variable or "s") in self.scanner.text[node.start : node.end].lower()
        return self.is_variable(node)

    def after_number(self, number: Number) -> Node:
        scanner = self.scanner
        attached = None if scanner.at_space() else scanner.sees(_WORD)
        if attached and attached[0] not in self.words.declared:
            if attached[0] in ("i", "j", "im") and self.language.has_imaginary_unit:
                scanner.position = attached.end()
                unit = ImaginaryUnit(*attached.span())
                return Product(number.start, attached.end(), ((1, number), (1, unit)))
            if not self.words.factors(attached[0]) and (component := scanner.take(_COMPONENT)):
                scale = fmpq(10) ** PREFIXES.get(component[1], 3)
                number = Number(number.start, component.end(), number.value * scale)
        return self.with_tolerance(number)

    def with_tolerance(self, centre: Number) -> Node:
        scanner = self.scanner
        operator = scanner.take(r"(±|\+/-|\+-)\s*(?=[0-9.])")
        width = scanner.number(decimal_comma=self.context.decimal_comma) if operator else None
        if operator is None or width is None:
            scanner.position = centre.end
            return centre
        if scanner.sees(r"\*?[ij]\b"):
            raise scanner.error(
                "Write out both roots of a complex pair, as in zpk([], [-1+2j, -1-2j], 5).",
                centre.start,
                width.end + 1,
            )
        percent = scanner.take("%")
        letters = "".join(self.words.variables)
        if operator[1] == "+-" and not percent and scanner.sees(rf"[*({letters}]"):
            first, second = (scanner.typed(n.start, n.end) for n in (centre, width))
            options = f"({first} ± {second})", f"{first} - {second}"
            raise self.source.ambiguity(centre.start, width.end, *options)
        radius = centre.value * width.value / 100 if percent else width.value
        return Range(centre.start, scanner.position, centre.value - radius, centre.value + radius)
