"""The examples in the manual."""

import doctest
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import robsin_py as rp
from robsin_py.project import storage

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)


def table_examples(heading):
    section = read(DOCS / "plants.md").split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `(.+?)` \| (.+) \|$", section, re.MULTILINE)
    assert rows
    return rows


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
def test_scripts_print_what_the_page_shows(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", read(page)):
        assert (page.parent / target).is_file()
        assert not anchor or f"## {anchor.replace('-', ' ')}\n" in read(page.parent / target).lower()


def test_the_typed_plants_are_what_the_page_says():
    for text, _ in table_examples("Fixed plants"):
        assert isinstance(rp.plant(text), rp.Plant)
    for text, _ in table_examples("Sampled plants"):
        assert rp.plant(text, dt=0.1).dt == 0.1
    for text, structure in table_examples("Uncertain plants"):
        parameters = {name: (1, 2) for name in "Kw" if name in text}
        assert rp.plant(text, parameters=parameters).structure == structure.split(":")[0]


def test_the_project_file_opens():
    (text,) = blocks(DOCS / "files.md", "json")
    project = storage.decode(text.encode())
    assert rp.check(project.plants[0].build(), project.controllers[0].build()).stable


def test_the_step_test_script_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    time = np.arange(1000.0)
    output = 20 + 10 * -np.expm1(-(time - 75).clip(0) / 120) + np.random.default_rng(0).normal(0, 0.02, 1000)
    columns = np.column_stack([time, 5 * (time >= 60), output])
    np.savetxt("log.csv", columns, delimiter=",", header="Time,Q1,T1", comments="")
    book = openpyxl.Workbook()
    for sheet, sign in ((book.active, -1), (book.create_sheet("Run 2"), 1)):
        for row in [("Time", "T1"), *zip(time, sign * output, strict=True)]:
            sheet.append(row)
    book.save("log.xlsx")
    (script,) = blocks(DOCS / "step-tests.md", "python")
    exec(script, names := {})
    assert names["fit"].parameters == approx({"K": 2, "T": 120, "L": 15}, rel=0.03)
