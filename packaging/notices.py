"""The licence notices of whatever ends up in the bundle, gathered from the build machine."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

_INTRODUCTION = """Third-party software in robsin-py

Qt, PySide6, Shiboken, FLINT, GMP, MPFR and GEOS are used unchanged under the GNU Lesser General Public
License. They are separate shared libraries in the _internal folder, and you may replace them.
Their sources: https://code.qt.io, https://flintlib.org, https://gmplib.org, https://www.mpfr.org and
https://libgeos.org. The licence is at https://www.gnu.org/licenses/lgpl-3.0.txt."""
_NOTICE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_DEBIAN_LICENCES = [Path("/usr/share/common-licenses", name) for name in ("LGPL-3", "GPL-3")]

Notice = tuple[str, str]


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _of_packages(sources: set[str]) -> Iterator[Notice]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = {file: Path(str(file.locate())) for file in package.files or ()}
        if package.name != "robsin-py" and sources & set(map(str, files.values())):
            about = package.metadata
            texts = [
                _read(path)
                for file, path in files.items()
                if file.parts[0].endswith(".dist-info") and _NOTICE.search(str(file))
            ]
            named = about.get_all("License-Expression") or about.get_all("License") or []
            yield f"{package.name} {package.version}", "\n\n".join(texts or named)


def _of_system_libraries(sources: set[str]) -> Iterator[Notice]:
    libraries = sorted(Path(source).name for source in sources if source.startswith(("/lib", "/usr/lib")))
    libraries = [name for name in libraries if name.startswith("lib") and ".so" in name]
    if not libraries:
        return
    yield "Libraries of the system that the bundle was built on", "\n".join(libraries)
    if shutil.which("dpkg-query"):
        search = ["dpkg-query", "--search", *(f"*/{name}" for name in libraries)]
        lines = subprocess.run(search, capture_output=True, text=True).stdout.splitlines()
        for package in sorted({line.partition(":")[0] for line in lines}):
            if (path := Path("/usr/share/doc", package, "copyright")).exists():
                yield package, _read(path)


def notices_for(sources: list[str]) -> str:
    """`sources` are the paths of the bundle's files before it is built."""
    python = [Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")]
    found = [
        (f"Python {sys.version.split()[0]}", next((_read(p) for p in python if p.exists()), "PSF-2.0")),
        *_of_packages(set(sources)),
        *_of_system_libraries(set(sources)),
        *((path.name, _read(path)) for path in _DEBIAN_LICENCES if path.exists()),
    ]
    return "\n\n".join([_INTRODUCTION, *(f"{'=' * 79}\n{title}\n\n{text.strip()}" for title, text in found)])
