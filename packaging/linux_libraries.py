"""Which libraries go into the Linux bundle, and making them smaller."""

import filecmp
import os
import re
import subprocess
from pathlib import Path

# The small ones that a desktop often lacks, and those of Python's own modules. Every desktop has
# the rest, and its graphics drivers and font settings need its own copies.
_TAKEN = re.compile(r"lib(xcb-|xkbcommon|python|ffi|bz2|lzma|z\.|zstd|expat|uuid|mpdec)")


def portable(binaries: list[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
    def is_taken(name: str, source: str, kind: str) -> bool:
        if "libqgtk3" in name:
            return False
        return kind != "BINARY" or "site-packages" in source or bool(_TAKEN.match(name))

    return [entry for entry in binaries if is_taken(*entry)]


def shrink(folder: Path) -> None:
    libraries = sorted(path for path in folder.rglob("*.so*") if path.is_file() and not path.is_symlink())
    # What wheels keep in *.libs has been patched in a way that stripping breaks.
    vendored = [path for path in libraries if path.parent.suffix == ".libs"]
    subprocess.run(["strip", "--strip-unneeded", *set(libraries).difference(vendored)], check=True)
    first_of_name: dict[str, Path] = {}
    for path in vendored:
        first = first_of_name.setdefault(path.name, path)
        if first != path and filecmp.cmp(first, path, shallow=False):
            path.unlink()
            path.symlink_to(os.path.relpath(first, path.parent))
