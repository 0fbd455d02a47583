"""The icon and the example projects, in a checkout, a wheel or a bundle."""

from pathlib import Path

from .storage import SUFFIX

_PACKAGE = Path(__file__).resolve().parent.parent
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
ICON = RESOURCES / "icon.png"


def examples() -> dict[str, Path]:
    """By title, with the first start's example first. A file's name is its place and its title."""
    return {path.stem.partition(" ")[2]: path for path in sorted((RESOURCES / "examples").glob(f"*{SUFFIX}"))}
