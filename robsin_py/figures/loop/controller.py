"""A controller in words, and from them."""

import re

from ...models.controllers import PID, Controller
from ...models.errors import InputError
from ...models.formatting import listed, number
from ...models.forms import FORMS, TIME_POWERS, from_form, to_form
from ...notation.controllers import controller
from ..quantities import read_number


def setting_unit(name: str, time_unit: str) -> str:
    return {1: time_unit, -1: f"1/{time_unit}", 0: "%" * (name == "PB")}[TIME_POWERS.get(name, 0)]


def _in_form(c: PID, form: str, time_unit: str) -> tuple[str, str]:
    """The form's equation and the settings; the parallel ones if the controller has no such form."""
    try:
        settings = to_form(c, form, time_unit)
    except InputError:
        form, settings = "parallel", to_form(c, "parallel", time_unit)
    values = (
        f"{name} = {number(value, 6)}\u00a0{setting_unit(name, time_unit)}".rstrip()
        for name, value in settings.items()
    )
    return FORMS[form].equation, ", ".join(values)


def values_words(c: Controller, form: str, time_unit: str) -> str:
    return _in_form(c, form, time_unit)[1] if isinstance(c, PID) else f"C = {c.text(pretty=True)}"


def controller_words(c: Controller, form: str, time_unit: str) -> str:
    if not isinstance(c, PID):
        return values_words(c, form, time_unit)
    equation, values = _in_form(c, form, time_unit)
    weights = "; b and c weight the set point in the P and D terms" * bool(c.feedforward)
    return f"C = {equation} with {values}{weights}"


def typed_controller(text: str, form: str, time_unit: str, dt: float | None) -> Controller:
    """From a PID's settings in the order of `form`, or from any controller's text."""
    text = text.strip()
    if re.fullmatch(r"-?\d+,\d+", text):
        raise InputError(f"“{text}” can be one number or two. Use a point, or put a space after the comma.")
    parts = re.split(r"\s*;\s*|,?\s+" if re.search(r"[\s;]", text) else ",", text)
    try:
        values = [read_number(part) for part in parts]
    except InputError:
        return controller(text, dt)
    names = FORMS[form].settings
    if len(values) > len(names):
        raise InputError(f"These are {len(values)} numbers, for the settings {listed(names)}.")
    given = {name: value for name, value in zip(names, values, strict=False) if value is not None}
    return from_form(form, given, time_unit)
