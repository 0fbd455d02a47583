"""Which of the Linux libraries that Qt needs are missing. The set-up script loads this file on its own."""

import ctypes
import sys
from pathlib import Path

# Each library with the Debian or Ubuntu package that has it.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_libraries(x11: bool) -> list[str]:
    """The packages to install."""
    if sys.platform != "linux":
        return []
    needed = _ALWAYS | _FOR_X11 if x11 else _ALWAYS
    return [package for library, package in needed.items() if not _loads(library)]


def missing_fonts() -> list[str]:
    if sys.platform != "linux" or any(Path("/usr/share/fonts").rglob("*.[to]tf")):
        return []
    return ["fonts-dejavu-core"]


def advice(packages: list[str]) -> str:
    return (
        "Some system packages are missing. On Debian or Ubuntu, paste:\n"
        f"  sudo apt-get update && sudo apt-get install {' '.join(packages)}"
    )
