"""Colours by role. The plants' colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

_LIGHT = {
    "background": "#ffffff",
    "text": "#1c1f24",
    "faint": "#767d87",
    "grid": "#e6e8eb",
    "stable": "#00875f",
    "danger": "#c2410c",
    "handle": "#b4237a",
    "plants": "#0072b2 #e69f00 #cc79a7 #009e73 #56b4e9 #d55e00 #8a7d00",
}
_DARK = {
    "background": "#1b1d21",
    "text": "#e4e6ea",
    "faint": "#939aa5",
    "grid": "#2f333a",
    "stable": "#3ccf9f",
    "danger": "#ff8a50",
    "handle": "#ff7ac6",
    "plants": "#56b4e9 #e69f00 #cc79a7 #2fbf94 #7f9cff #ee7733 #f0e442",
}


@dataclass(frozen=True)
class Theme:
    is_dark: bool = False
    for_print: bool = False

    @staticmethod
    def of_screen() -> "Theme":
        return Theme(QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128)

    def colour(self, role: str, opacity: float = 1.0) -> QColor:
        table = _DARK if self.is_dark else _LIGHT
        plants = table["plants"].split()
        colour = QColor(plants[int(role[5:]) % len(plants)] if role.startswith("plant") else table[role])
        colour.setAlphaF(opacity)
        return colour

    @property
    def font(self) -> QFont:
        font = QFont(QApplication.font())
        # In pixels, so that every kind of export lays out as the screen does.
        font.setPixelSize(11)
        return font


PRINT = Theme(for_print=True)
