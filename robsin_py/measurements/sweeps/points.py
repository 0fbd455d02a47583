"""The points of one measured frequency response."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...models.arrays import Complexes, Floats, Mask
from ...models.caching import cached_property
from ...models.errors import InputError
from ...models.formatting import number
from .fitting.noise import noise_level, signal_points

MIN_POINTS = 5
MAX_POINTS = 200_000
# Beyond these, in rad/s or as a gain, a number is an instrument's overload mark or a mistake.
_SMALLEST, _LARGEST = 1e-15, 1e15
# Frequencies this close, relative to their size, are one.
_SAME_FREQUENCY = 1e-9

Band = tuple[float, float]


@dataclass(frozen=True)
class Remark:
    """`keyword` is what a script would give to act on it; the window has a control instead."""

    text: str
    keyword: str = ""

    def __str__(self) -> str:
        return f"{self.text.removesuffix('.')} ({self.keyword})." if self.keyword else self.text


@dataclass(frozen=True, eq=False)
class Sweep:
    """`omega` is in rad/s and rises. `in_hertz` is how the user counts, which messages follow."""

    omega: Floats = field(repr=False)
    response: Complexes = field(repr=False)
    name: str = ""
    in_hertz: bool = False
    remarks: tuple[Remark, ...] = ()

    @property
    def unit(self) -> float:
        """The user's unit of frequency, in rad/s."""
        return 2 * np.pi if self.in_hertz else 1.0

    @cached_property
    def noise(self) -> Floats:
        return noise_level(self.omega, self.response)

    @cached_property
    def signal(self) -> Mask:
        """The points that are more than noise."""
        return signal_points(self.omega, self.noise)

    def counted(self, *, in_hertz: bool) -> Sweep:
        """Always the same object for a unit, so that its noise is estimated once."""
        return self if in_hertz == self.in_hertz else self._in_other_unit

    @cached_property
    def _in_other_unit(self) -> Sweep:
        return replace(self, in_hertz=not self.in_hertz)

    def remarked(self, *remarks: Remark) -> Sweep:
        return replace(self, remarks=(*self.remarks, *remarks))

    def turned(self, *, invert: bool, reverse_phase: bool) -> Sweep:
        """For an analyzer that includes the loop's inversion, or that counts a lag as positive."""
        response = self.response.conj() if reverse_phase else self.response
        return replace(self, response=-response if invert else response)

    def frequency_text(self, omega: float) -> str:
        if not self.in_hertz:
            return f"{number(omega, 3)} rad/s"
        hertz = float(f"{omega / (2 * np.pi):.3g}")
        prefix, size = next(((p, s) for p, s in (("G", 1e9), ("M", 1e6), ("k", 1e3)) if hertz >= s), ("", 1))
        return f"{number(hertz / size, 3)} {prefix}Hz"

    def band_text(self, band: Band) -> str:
        return " to ".join(dict.fromkeys(map(self.frequency_text, band)))


def tidy_sweep(omega: Floats, response: Complexes, name: str = "", *, in_hertz: bool = False) -> Sweep:
    """By rising frequency, without the points that cannot be used, and with one point to a frequency."""
    require_few_points(len(omega))
    if np.any(omega < 0):
        raise InputError("Some frequencies are negative. Keep the half of the response above zero.")
    with np.errstate(invalid="ignore", over="ignore"):
        numbers = (np.abs(response) < _LARGEST) & (omega < _LARGEST)
        faults = {
            "without a number": ~numbers,
            "at frequency zero": numbers & (omega < _SMALLEST),
            "with a gain of zero": numbers & (omega >= _SMALLEST) & (np.abs(response) < _SMALLEST**2),
        }
    remarks = [
        Remark(f"Left out: {points_text(int(fault.sum()))} {reason}.")
        for reason, fault in faults.items()
        if fault.any()
    ]
    usable = np.flatnonzero(~np.logical_or.reduce(list(faults.values())))
    usable = usable[np.argsort(omega[usable], kind="stable")]
    omega, response = omega[usable], response[usable]
    starts = np.flatnonzero(np.diff(omega, prepend=0) > _SAME_FREQUENCY * omega)
    if len(starts) < MIN_POINTS:
        raise InputError(
            " ".join(
                [f"A fit needs {MIN_POINTS} frequencies, but there are {len(starts)}.", *map(str, remarks)]
            )
        )
    if repeats := len(omega) - len(starts):
        remarks.append(Remark(f"Averaged with another at the same frequency: {points_text(repeats)}."))
        means = np.add.reduceat(response, starts) / np.diff(starts, append=len(omega))
        omega, response = omega[starts], np.where(means == 0, response[starts], means)
    return Sweep(omega, response, name, in_hertz, tuple(remarks))


def require_few_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"The sweep has more than the limit of {MAX_POINTS:,} points. Export fewer.")


def points_text(count: int) -> str:
    return f"{count:,} point{'s' * (count != 1)}"


def sweep_from_object(source: Any) -> Sweep:
    """From (omega, complex values), or from python-control's frequency response data."""
    if hasattr(source, "omega") and (hasattr(source, "frdata") or hasattr(source, "fresp")):
        values = source.frdata if hasattr(source, "frdata") else source.fresp
        if np.shape(values)[:2] != (1, 1):
            raise InputError(
                "The system must have one input and one output. Choose them, as in system[0, 0]."
            )
        source = source.omega, values
    if not isinstance(source, tuple | list) or len(source) != 2:
        raise InputError(
            "A frequency response is a file's path, a pair (omega, complex values) or a python-control FRD, "
            f"not {type(source).__name__}{f' of {len(source)}' if isinstance(source, tuple | list) else ''}."
        )
    try:
        omega, values = (np.squeeze(np.asarray(part, complex)) for part in source)
    except (TypeError, ValueError, OverflowError):
        raise InputError("The frequencies and the values must be lists of numbers.") from None
    if omega.ndim != 1 or omega.shape != values.shape:
        raise InputError(
            "There must be one value for each frequency, in two flat lists, "
            f"but their shapes are {omega.shape} and {values.shape}."
        )
    if np.any(np.abs(omega.imag) > 0):
        raise InputError("The frequencies are complex. Give (omega, values), with omega real and in rad/s.")
    if len(values) and not np.any(np.abs(values.imag) > 0) and not np.iscomplexobj(source[1]):
        raise InputError("The values are real, so they have no phase. Give magnitude*exp(1j*phase).")
    return tidy_sweep(omega.real, values)
