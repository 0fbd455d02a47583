"""Which of the build machine's libraries go into the Linux bundle."""

import re

# The small ones that a desktop often lacks, and those of Python's own modules. Every desktop has
# the rest, and its graphics drivers and font settings need its own copies.
_TAKEN = re.compile(r"lib(xcb-|xkbcommon|python|ffi|bz2|lzma|z\.|zstd|expat|uuid|crypto|mpdec)")


def portable(binaries: list[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
    def is_taken(name: str, source: str, kind: str) -> bool:
        if "libqgtk3" in name:
            return False
        return kind != "BINARY" or "site-packages" in source or bool(_TAKEN.match(name))

    return [entry for entry in binaries if is_taken(*entry)]
