"""What must hold for every widget of a window or a dialog."""

from PySide6.QtGui import QFontMetricsF
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QSlider,
    QTableWidget,
)

_FIELDS = (QLineEdit, QComboBox, QCheckBox, QSlider, QAbstractSpinBox, QPlainTextEdit, QPushButton)
_PLAIN_BUTTONS = ("", "Close", "Cancel", "Save", "OK")


def _name(widget):
    return widget.accessibleName() or getattr(widget, "text", lambda: "")().replace("&", "")


def unexplained(top):
    """The fields and buttons, on any tab, that say nothing on hover."""
    return [
        (type(widget).__name__, _name(widget))
        for kind in _FIELDS
        for widget in top.findChildren(kind)
        if not widget.toolTip()
        and not isinstance(widget.parent(), QAbstractSpinBox)
        and not (kind is QPlainTextEdit and widget.isReadOnly())
        and not (kind is QPushButton and _name(widget) in _PLAIN_BUTTONS)
    ]


def cut_off(top):
    """The texts with a digit in them that are on show, and wider than their place."""
    QApplication.processEvents()
    places = [
        (widget, widget.text() or widget.placeholderText(), widget.width() - 6)
        for widget in top.findChildren(QLineEdit)
        if getattr(widget, "kind", "") != "text" and widget.accessibleName() != "File"
    ]
    places += [(w, w.text(), w.contentsRect().width()) for w in top.findChildren(QLabel) if not w.wordWrap()]
    places += [
        (table, cell.text(), table.columnWidth(column) - 6)
        for table in top.findChildren(QTableWidget)
        for row in range(table.rowCount())
        for column in range(table.columnCount())
        if (cell := table.item(row, column))
    ]
    return [
        text
        for widget, text, room in places
        if widget.isVisible()
        and any(map(str.isdigit, text))
        and QFontMetricsF(widget.font()).horizontalAdvance(text) > room + 0.5
    ]
