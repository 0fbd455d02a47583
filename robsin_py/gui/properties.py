"""Setting Qt properties in one expression."""

from typing import TypeVar

from PySide6.QtCore import QObject

AnObject = TypeVar("AnObject", bound=QObject)


def configured(target: AnObject, **properties: object) -> AnObject:
    """As keywords to the constructor would, which PySide's type stubs allow only for a class's own."""
    for name, value in properties.items():
        if not target.setProperty(name, value):
            raise AttributeError(f"{type(target).__name__} has no property {name} that takes {value!r}")
    return target
