"""The commands: `robsin [FILE]`, and `robsin report FILE` with `--pdf OUT.pdf` or `--out DIR`."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from . import __version__
from .console import prepare_streams
from .gui.libraries import advice, missing_fonts, missing_libraries
from .models.errors import InputError


def _require_libraries() -> None:
    """Without them Qt aborts, with a message that names none."""
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if "WAYLAND_DISPLAY" in os.environ else "xcb")
    if missing := missing_libraries(x11=platform == "xcb"):
        raise InputError(advice(missing))
    if missing := missing_fonts():
        print(f"robsin: Text may show as boxes. {advice(missing)}", file=sys.stderr)


def _report(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("robsin report", description="Write a project's report.")
    parser.add_argument("file", type=Path, metavar="FILE.robsin")
    place = parser.add_mutually_exclusive_group(required=True)
    place.add_argument("--pdf", type=Path, metavar="OUT.pdf", help="one PDF, with what the project chooses")
    place.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="report.pdf, every figure and results.json; made if it is not there",
    )
    parser.add_argument(
        "--all", action="store_true", help="every design and figure in the PDF, as with --out"
    )
    options = parser.parse_args(arguments)
    if sys.platform == "linux":
        # Elsewhere there is always a screen, and Qt finds no fonts without it.
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _require_libraries()
    # What is imported lives for good, so collecting among it only costs time.
    gc.disable()
    from .figures.report.gathering import gather, with_everything
    from .gui.application import application
    from .gui.output.report import require_place_for, write_folder, write_pdf
    from .project.storage import SUFFIX, load

    gc.freeze()
    gc.enable()
    project = load(options.file)
    if options.pdf:
        require_place_for(options.pdf)
        if options.pdf.suffix.lower() == SUFFIX or options.pdf.resolve() == options.file.resolve():
            raise InputError(f"{options.pdf.name} is the name of a project. Give the PDF another.")
    report = gather(with_everything(project) if options.all or options.out else project, options.file.stem)
    application()
    for _ in write_pdf(report, options.pdf) if options.pdf else write_folder(report, options.out):
        pass
    for item, error in report.errors:
        print(f"robsin: {item.name}: {error}", file=sys.stderr)
    print(f"Wrote {options.pdf or options.out / 'report.pdf'}")
    return int(bool(report.errors))


def _window(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        "robsin",
        description="Robust PID design. Opens the window.",
        epilog="robsin report FILE.robsin --pdf OUT.pdf writes a project's report, and needs no screen.",
    )
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE.robsin")
    parser.add_argument("--version", action="version", version=f"robsin-py {__version__}")
    options = parser.parse_args(arguments)
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError("There is no screen to open a window on. `robsin report` needs none.")
    _require_libraries()
    # Collecting would take a sixth of the start. The window then does it at moments of its own.
    gc.disable()
    from .gui.application import run

    return run(options.file)


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_streams()
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return _report(arguments[1:]) if arguments[:1] == ["report"] else _window(arguments)
    except InputError as error:
        print(f"robsin: {error}", file=sys.stderr)
    return 1
