"""The report's dialog."""

import pytest
from gui_support import action, choose, new_project, settle, type_plant
from pdf_support import pdf_pages
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from robsin_py.gui.dialogs.report import ReportDialog
from robsin_py.project.records.labels import ReportChoices
from robsin_py.project.storage import decode, encode


@pytest.fixture
def ask(window, monkeypatch):
    """Opens the dialog without blocking."""
    dialogs = []
    monkeypatch.setattr(ReportDialog, "exec", lambda dialog: (dialogs.append(dialog), dialog.show()))
    monkeypatch.setattr(ReportDialog, "deleteLater", lambda dialog: None)
    new_project(window, "1/(s + 1)^3")
    return lambda: (action(window, "Export report").trigger(), dialogs[-1])[1]


def save_as(dialog, path):
    """Typing goes straight into the name."""
    QTest.keyClicks(dialog.focusWidget(), str(path))
    QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)


def untick(checklist, rows):
    for row in rows:
        checklist.item(row).setCheckState(Qt.CheckState.Unchecked)


def test_a_name_is_all_it_takes_and_a_refused_plant_is_told(window, ask, tmp_path, qtbot):
    type_plant(window, "1/(s + 2")
    before, dialog = window.editor.project, ask()
    save_as(dialog, tmp_path / "review")
    qtbot.waitUntil(dialog.isHidden, timeout=200_000)
    pages = pdf_pages(tmp_path / "review.pdf")
    assert "CHECK" in pages[0] and "has an error" in pages[0] and "has an error" in pages[1]
    assert window.editor.project == before
    assert window.statusBar().currentMessage() == f"Wrote {tmp_path / 'review.pdf'}."


def test_the_choices_are_obeyed_and_saved(window, ask, tmp_path, qtbot, said):
    dialog, folder = ask(), tmp_path / "all"
    QTest.keyClicks(dialog.fields.title, "Pump <i>2")
    QTest.keyClicks(dialog.fields.author, "Ann")
    untick(dialog.fields.topics, [0, 1, 2])
    choose(dialog.form, dialog.form.itemText(1))
    dialog.place.selectAll()
    save_as(dialog, folder)
    qtbot.waitUntil(dialog.isHidden, timeout=200_000)
    assert {path.name for path in folder.glob("*.png")} == {"01-tuning-poles.png"}
    assert pdf_pages(folder / "report.pdf")[0].startswith("Pump <i>2")
    chosen = ReportChoices("Pump <i>2", "Ann", topics_left_out=("method", "time", "frequency"))
    assert decode(encode(window.editor.project)).report == chosen

    dialog, old = ask(), (folder / "report.pdf").read_bytes()
    assert dialog.fields.choices == chosen
    said.answers[:] = ["Cancel"]
    save_as(dialog, folder / "report.pdf")
    assert said[-1] == "report.pdf exists. Replace it?" and dialog.save_button.isEnabled()
    dialog.save()
    dialog.reject()
    settle(window)
    assert (folder / "report.pdf").read_bytes() == old


def test_the_chapters_follow_the_first_page(window, ask):
    window.editor.select(window.editor.project.designs[0].id)
    for _ in range(2):
        action(window, "Duplicate").trigger()
    first, second, third = (design.id for design in window.editor.project.designs)
    fields = ask().fields
    assert fields.choices == ReportChoices(subject=third)
    fields.chapters.tick(0, True)
    fields.subject.setCurrentIndex(1)
    assert [fields.chapters.is_ticked(row) for row in range(3)] == [True, True, False]
    assert fields.choices == ReportChoices(subject=second, designs_added=(first,))
    fields.window().reject()


@pytest.mark.parametrize(
    "name", ["none/a.pdf", " ", "x" * 300 + "/a.pdf"], ids=["no folder", "blank", "long"]
)
def test_a_bad_name_is_told_at_once(window, ask, tmp_path, name):
    dialog = ask()
    dialog.folder = tmp_path
    save_as(dialog, name)
    assert dialog.isVisible() and dialog.complaint.text() and dialog.save_button.isEnabled()
    dialog.reject()


def test_a_look_at_a_rival_does_not_put_it_on_the_first_page(window, ask):
    settle(window)
    window.commands.add_rules()
    window.editor.select(window.editor.project.controllers[0].id)
    assert ask().fields.subject.currentText() == "Tuning"
