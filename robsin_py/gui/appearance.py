"""Light and dark themes, and icons in the theme's colour. The icons are Lucide's."""

import io
from functools import cache
from importlib import resources
from zipfile import ZipFile

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractItemView, QApplication

THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}

_SCHEMES = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
_ICON_PIXELS = 72
Role = QPalette.ColorRole
FLAT_TABS = """
QTabBar::tab {{ padding: 4px {padding}px 3px; border: none; border-bottom: 2px solid transparent }}
QTabBar::tab:hover {{ border-bottom-color: palette(mid) }}
QTabBar::tab:selected {{ background: palette(base); border-bottom-color: palette(highlight) }}
"""


def _palette(*, is_dark: bool) -> QPalette:
    window, base, text, faint, link = (
        ("#2a2d33", "#1b1d21", "#e4e6ea", "#8a909a", "#6cb8f0")
        if is_dark
        else ("#efefef", "#ffffff", "#1c1f24", "#767d87", "#0060a0")
    )
    palette = QPalette(QColor(window).lighter(125 if is_dark else 100), QColor(window))
    colours = {Role.Base: base, Role.AlternateBase: window, Role.ToolTipBase: base, Role.Link: link}
    colours |= {Role.Highlight: "#2277b5", Role.HighlightedText: "#ffffff", Role.PlaceholderText: faint}
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    for role in (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText):
        palette.setColor(role, QColor(text))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(faint))
    return palette


def apply_theme(theme: str) -> None:
    hints = QApplication.styleHints()
    hints.setColorScheme(_SCHEMES.get(theme, Qt.ColorScheme.Unknown))
    QApplication.setPalette(QPalette())
    wanted = _SCHEMES.get(theme) or hints.colorScheme()
    is_dark = QApplication.palette().window().color().lightness() < 128
    # Many Linux desktops do not answer the request.
    if wanted != Qt.ColorScheme.Unknown and is_dark != (wanted == Qt.ColorScheme.Dark):
        QApplication.setPalette(_palette(is_dark=not is_dark))
        if not is_dark:
            # A menu has no outline in the dark, and would have the colour of the plot behind it.
            raised = _palette(is_dark=True)
            raised.setColor(Role.Base, QColor("#363a42"))
            QApplication.setPalette(raised, "QMenu")  # type: ignore[arg-type]
    for widget in QApplication.allWidgets():
        # A widget that a style sheet has touched keeps the palette that it was polished with.
        widget.setPalette(QPalette())
        if sheet := widget.styleSheet():
            widget.setStyleSheet(sheet)


def show_empty_boxes(checklist: QAbstractItemView) -> None:
    """In a dark theme a box without a tick has the colour of a list, and no outline."""
    checklist.viewport().setBackgroundRole(Role.Window)


@cache
def _drawings() -> ZipFile:
    return ZipFile(io.BytesIO((resources.files("lucide") / "lucide.zip").read_bytes()))


def icon(name: str) -> QIcon:
    drawing = QSvgRenderer(
        _drawings()
        .read(f"{name}.svg")
        .replace(b"currentColor", QApplication.palette().buttonText().color().name().encode())
    )
    found = QIcon()
    # Qt greys a disabled icon by lightening it, which does not show in a dark theme.
    for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.35)):
        pixels = QPixmap(_ICON_PIXELS, _ICON_PIXELS)
        pixels.fill(Qt.GlobalColor.transparent)
        with QPainter(pixels) as painter:
            drawing.render(painter)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationIn)
            painter.fillRect(pixels.rect(), QColor.fromRgbF(0, 0, 0, opacity))
        found.addPixmap(pixels, mode)
    return found
