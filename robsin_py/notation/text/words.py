"""Names, and how words that people run together, such as Ts and sRC, come apart."""

import re
import unicodedata
from collections.abc import Collection

from ...models.caching import cached_property

LETTER = "A-Za-zΑ-Ωα-ωµϑϕϵ"
WORD = rf"[{LETTER}][{LETTER}0-9_₀-₉]*"

GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_SPELLED = str.maketrans(GREEK | {letter.upper(): name.title() for letter, name in GREEK.items()} | {"_": ""})
_INDEX = r"(?:_?[0-9₀-₉]+|_[A-Za-z])?"
_MARKED = rf"(?:omega_?n|tau|theta|zeta|xi|omega|alpha|beta|lambda|w[n0]|ωn|[TKτ][dipm]|[A-ZΑ-Ωα-ω]){_INDEX}"
# One symbol, or several that each stand out by a capital or a Greek letter.
_SYMBOLS = re.compile(rf"[{LETTER}]{_INDEX}|(?:{_MARKED}){{1,5}}")
_LONGEST_PRODUCT = 24


def spelling(name: str) -> str:
    """The same for τ₁, tau_1 and tau1."""
    return unicodedata.normalize("NFKC", name).translate(_SPELLED)


def stands_alone(letters: str, text: str) -> bool:
    return re.search(rf"(?<![{LETTER}_'\"])[{letters}](?![{LETTER}0-9_₀-₉])", text) is not None


class Vocabulary:
    """What the words of one text can be."""

    def __init__(
        self, text: str, declared: Collection[str], assigned: Collection[str], variable: str | None
    ) -> None:
        """`variable` is a letter that stands for s or z, or jω."""
        self.declared = frozenset(declared)
        self.assigned = frozenset(assigned)
        self.known = self.declared | self.assigned
        self.is_frequency = variable is not None and len(variable) > 1
        self.variable = variable = variable[1:] if variable and self.is_frequency else variable
        self.variables = {"s"} | {"S", "z", "Z"} - self.declared | ({variable} if variable else set())
        # In a text in s, wz is a name; in a text in z, Ts is.
        present = [v for v in "sz" if v in self.variables and stands_alone(v + v.upper(), text)]
        self.in_use = [variable] if variable else present or ["s", "z"]

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        found: dict[str, list[str]] = {}
        for name in self.known:
            found.setdefault(spelling(name), []).append(name)
        return {key: names[0] for key, names in found.items() if len(names) == 1}

    def name(self, word: str) -> str | None:
        """The known name that `word` spells."""
        if word in self.known:
            return word
        is_product = word[-1] in self.in_use and word[:-1] in self.known
        return None if word in self.variables or is_product else self._by_spelling.get(spelling(word))

    def factors(self, word: str) -> list[str] | None:
        """`word` as a product of known names and the variable, if that can be done in just one way."""
        if len(word) > _LONGEST_PRODUCT:
            return None
        plain = {*self.in_use, "pi", "π", *(["j"] if self.is_frequency else [])}
        ways: list[list[list[str]]] = [[] for _ in range(len(word) + 1)]
        ways[0] = [[]]
        for end in range(1, len(word) + 1):
            for start in range(end):
                piece = word[start:end]
                if ways[start] and (
                    piece in plain or ("_" not in (piece[0], piece[-1]) and self.name(piece))
                ):
                    ways[end] += [[*way, piece] for way in ways[start][:2]]
        return ways[-1][0] if len(ways[-1]) == 1 else None

    def first_factor(self, word: str, after: str, *, is_coefficient: bool) -> str:
        """The start of `word` that is one name. `after` is the text that follows it."""
        if self.name(word) or word in self.variables or word in ("pi", *GREEK.values()):
            return word
        for ending, follower in (("exp", r"\s*[({]"), ("e", r"\s*(\^|\*\*|⁻)")):
            head = word.removesuffix(ending)
            if head not in ("", word) and re.match(follower, after) and self._is_symbol(head):
                return self.first_factor(head, "", is_coefficient=is_coefficient)
        factors = self.factors(word)
        if factors and len(set(factors)) > 1 and self._is_plainly_a_product(factors):
            return factors[0]
        for letter in [] if is_coefficient else self.in_use:
            if word[-1] == letter and self._is_symbol(word[:-1]):
                # Ts*s has a time constant Ts, and Kp is a gain even where p is the variable.
                is_whole = re.match(rf"\s*\*?\s*{letter}\b", after) or word == "Kp"
                return word if is_whole else self.first_factor(word[:-1], "", is_coefficient=True)
            if word[0] == letter and self._is_symbol(word[1:]):
                return letter
        if re.match("[α-γε-ω]{2}", word):
            return word[0]
        if self.is_frequency and word.startswith(f"j{self.variable}"):
            return "j"
        return word

    def _is_symbol(self, word: str) -> bool:
        return bool(self.name(word) or (len(word) <= _LONGEST_PRODUCT and _SYMBOLS.fullmatch(word)))

    def _is_plainly_a_product(self, factors: list[str]) -> bool:
        """RC and bs are. Kb may well be a name of its own that was given no value."""
        return any(f in self.in_use for f in factors) or all(re.match(_MARKED, f) for f in factors[1:])
