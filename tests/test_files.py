"""The project file, and the report that is made from it."""

import contextlib
import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from pytest import approx

import robsin_py as rp
from robsin_py.project import storage
from robsin_py.project.resources import examples

ROOT = Path(__file__).parent.parent
VERSION_1 = ROOT / "tests" / "projects" / "version-1.robsin"
TEXT = VERSION_1.read_text(encoding="utf-8")


def robsin(*arguments):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        [sys.executable, ROOT / "main.py", *arguments], env=environment, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "out"
    finished = robsin("report", VERSION_1, "--out", folder)
    assert finished.returncode == 0, finished.stderr
    return folder


def test_there_is_a_kept_project_of_every_version():
    assert all(VERSION_1.with_name(f"version-{k + 1}.robsin").exists() for k in range(storage.VERSION))


def test_version_1_gives_the_same_results(report):
    results = json.loads((report / "results.json").read_text(encoding="utf-8"))
    designs = {design["method"]: design for design in results["designs"]}
    assert designs["polygons"]["intervals"] == [approx([-1, 4.147961], abs=1e-6)]
    assert designs["polygons"]["verdict"]["phase_margin"] == approx(60.6965, abs=1e-4)
    assert 1.39 < designs["loci"]["verdict"]["max_sensitivity"] < 1.4
    assert designs["three-term"]["intervals"] == [approx([-0.522375, 0.002912], abs=1e-6)]
    assert designs["robustness"]["verdict"]["phase_margin"] == approx(45.217, abs=1e-3)
    assert designs["tsypkin-polyak"]["gamma"] == approx(6.01895, abs=1e-5)
    assert designs["astrom-hagglund"]["controller"]["kp"] == approx(2.5125, abs=1e-4)
    assert designs["algebraic"]["verdict"]["witness"]["plant"] == "Second order"
    assert results["controllers"][1]["step"]["rise_time"] == approx(3.3579, abs=2e-3)
    assert sorted(path.name for path in report.parent.iterdir()) == ["out"]
    assert all((report / name).stat().st_size for design in results["designs"] for name in design["files"])


def grey(path, size=(120, 90)):
    image = QImage(str(path)).scaled(*size, mode=Qt.TransformationMode.SmoothTransformation)
    image = image.convertToFormat(QImage.Format.Format_Grayscale8)
    return np.array(image.constBits(), dtype=float)


@pytest.mark.skipif(
    not (shutil.which("pdftoppm") and shutil.which("rsvg-convert")), reason="needs other renderers"
)
def test_other_programs_draw_the_same_pictures(report, tmp_path):
    for name in ("01-polygons-region", "01-polygons-slice", "01-polygons-bode", "02-loci-section"):
        subprocess.run(
            ["pdftoppm", "-png", "-r", "200", "-singlefile", report / f"{name}.pdf", tmp_path / "pdf"],
            check=True,
        )
        subprocess.run(
            ["rsvg-convert", "-w", "946", "-o", tmp_path / "svg.png", report / f"{name}.svg"], check=True
        )
        ours = grey(report / f"{name}.png")
        for kind in ("pdf", "svg"):
            assert np.corrcoef(ours, grey(tmp_path / f"{kind}.png"))[0, 1] > 0.95, (name, kind)
    words = subprocess.run(["pdftotext", report / "report.pdf", "-"], capture_output=True, text=True).stdout
    assert "Process <b>" in " ".join(words.split()) and words.count("\f") > 9


def test_the_command_explains_a_bad_file(tmp_path):
    finished = robsin("report", tmp_path / "missing.robsin", "--out", tmp_path / "out")
    assert (finished.returncode, finished.stderr) == (
        1,
        "robsin: missing.robsin cannot be opened. There is no such file.\n",
    )


def test_importing_loads_no_qt():
    code = "import robsin_py, sys; assert not {'PySide6', 'pyqtgraph', 'scipy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("path", [VERSION_1, *examples().values()], ids=lambda path: path.stem)
def test_saving_changes_nothing(path):
    assert storage.decode(storage.encode(storage.load(path))) == storage.load(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_a_file_saved_again_by_an_editor(encoding):
    assert storage.decode(TEXT.replace("\n", "\r\n").encode(encoding)) == storage.load(VERSION_1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (TEXT[:900], "damaged"),
        ('{"plants": []}', "not a robsin-py project"),
        (TEXT.replace('"version": 1', '"version": 99'), "newer release"),
        (TEXT.replace('"tf": 0.0', '"tf": "fast"', 1), r"designs\[0\].settings.tf"),
        (TEXT.replace('"tf": 0.0', '"tf": NaN', 1), "at line"),
        (TEXT.replace('"tf": 0.0', '"colour": 0.0', 1), "unknown field"),
        (TEXT.replace('"id": 2', '"id": 1'), "id of its own"),
        (TEXT.replace('"plants": [2]', '"plants": [77]', 1), "plant 77"),
        (TEXT.replace("1/(s + 1)³", "1/(s"), "Lags cannot be read"),
        ("[" * 100_000, "nested"),
        (json.dumps({**json.loads(TEXT), "plants": [{}] * 1001}), "limit is 1,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_names_its_fault(text, message):
    with pytest.raises(rp.InputError, match=message):
        storage.decode(text.encode())


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.robsin").open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(rp.InputError, match="limit is 100 MB"):
        storage.load(tmp_path / "huge.robsin")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["id", "name", "method"]), inner)
    ),
    max_leaves=5,
)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.lists(st.integers(0, 30), min_size=1, max_size=5), VALUES, st.binary(max_size=20))
def test_any_damage_gives_a_project_or_a_clear_error(route, value, noise):
    content = inner = json.loads(TEXT)
    for step in route:
        if isinstance(inner, dict | list) and inner:
            parent, key = (
                inner,
                list(inner)[step % len(inner)] if isinstance(inner, dict) else step % len(inner),
            )
            inner = parent[key]
    parent[key] = value
    for data in (json.dumps(content).encode(), noise, TEXT.encode()[: 9 * route[0]] + noise):
        with contextlib.suppress(rp.InputError):
            assert storage.decode(storage.encode(project := storage.decode(data))) == project


@pytest.mark.parametrize(("call", "code"), [("fsync", errno.ENOSPC), ("replace", errno.EACCES)])
def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch, call, code):
    path = tmp_path / "old.robsin"
    path.write_text("old")

    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, call, fail)
    with pytest.raises(rp.InputError, match=f"{os.strerror(code)}.*unchanged"):
        storage.save(storage.load(VERSION_1), path)
    assert [(p, p.read_text()) for p in tmp_path.iterdir()] == [(path, "old")]


def test_a_process_killed_while_saving_leaves_the_old_file(tmp_path):
    path = tmp_path / "old.robsin"
    path.write_text("old")
    code = (
        "import os, sys, pathlib; from robsin_py.project import storage; os.fsync = lambda _: os._exit(9);"
        "storage.save(storage.load(pathlib.Path(sys.argv[1])), pathlib.Path(sys.argv[2]))"
    )
    assert subprocess.run([sys.executable, "-c", code, VERSION_1, path], cwd=ROOT).returncode == 9
    assert path.read_text() == "old"
