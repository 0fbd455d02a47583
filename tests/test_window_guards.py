"""The window must not let a verdict be read as one for another plant, nor act on the wrong figure."""

import pytest
from gui_support import open_example, select, settle, show, type_into
from PySide6.QtWidgets import QFileDialog

from robsin_py.gui.dialogs.export import ExportDialog


def new_project(window, text):
    window.menus.actions["New"].trigger()
    type_into(window.workspace.plant_editor.text, text)
    settle(window)


def test_a_design_says_that_its_plants_text_was_refused(window, said):
    new_project(window, "5exp(-10s)/(2s+1")
    select(window, "PID polygons")
    verdict, workspace = window.inspector.verdict, window.workspace
    assert verdict.state == "doubtful" and "earlier plant" in verdict.banner.text()
    assert "still for 1/(s + 1)^3" in workspace.notice.text()
    with pytest.raises(ValueError, match="has an error"):
        window.exports.hand_over()

    workspace.remedy.click()
    settle(window)
    assert verdict.state == "good" and not workspace.notice_bar.isVisible()
    select(window, "Plant")
    assert workspace.plant_editor.text.text() == "1/(s + 1)^3"


def test_mending_the_text_ends_the_warning(window):
    new_project(window, "5/(2s+1")
    select(window, "PID polygons")
    select(window, "Plant")
    assert window.workspace.plant_editor.text.text() == "5/(2s+1"
    type_into(window.workspace.plant_editor.text, "5/(2s+1)^3")
    select(window, "PID polygons")
    assert window.inspector.verdict.state == "good" and not window.workspace.notice_bar.isVisible()


def test_a_plant_in_another_letter_is_called_a_plain_gain(window):
    new_project(window, "2/(5p+1)")
    assert "plain gain" in window.workspace.plant_editor.preview.toPlainText()


def test_the_kept_table_names_each_controllers_plants(window):
    new_project(window, "1/(s + 1)^3")
    select(window, "PID polygons")
    window.commands.keep()
    select(window, "Plant")
    window.add_plant()
    type_into(window.workspace.plant_editor.text, "-exp(-s)/(5s + 1)")
    settle(window)
    window.commands.add_rules()
    settle(window)
    table = show(window, "table").content
    assert [row[table.header.index("Judged on")] for row in table.rows] == ["Plant", *["Plant 2"] * 3]


def test_a_look_at_a_plant_leaves_the_designs_tab(window):
    new_project(window, "1/(s + 1)^3")
    select(window, "PID polygons")
    pane = show(window, "nyquist")
    select(window, "Plant")
    select(window, "PID polygons")
    assert pane.figure.key == "nyquist"


def test_export_takes_the_region_until_another_plot_is_used(window):
    new_project(window, "1/(s + 1)^3")
    window.commands.add_design("PID loci")
    settle(window)
    assert window.current_pane().figure.key == "section"
    assert not window.workspace.isAncestorOf(window.focusWidget())


def test_a_typed_suffix_chooses_the_format(window, tmp_path, monkeypatch):
    open_example(window, "Bajcinca 2")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "figure.SVG"), ""))
    pane = show(window, "slice")
    dialog = ExportDialog(window, pane.content, pane.canvas, "figure")
    dialog.kind.setCurrentText("PNG")
    dialog.save()
    assert b"<svg" in (tmp_path / "figure.SVG").read_bytes()


@pytest.mark.parametrize("text", ["1.5exp(-5s)/((27s + 1)(4s + 1))", "1/(0.001s + 1)^2", "exp(-30s)/s"])
def test_an_algebraic_design_starts_on_the_plants_time_scale(window, text):
    new_project(window, text)
    window.commands.add_design("Algebraic design")
    settle(window)
    assert window.inspector.verdict.state == "good"


def test_editing_a_parameter_leaves_the_warning_about_refused_text(window):
    new_project(window, "K/(s + 1)^3")
    editor = window.workspace.plant_editor
    type_into(editor.text, "K*exp(-9s)/(s + 1")
    editor.table.setFocus()
    editor.table.item(0, 0).setText("2")
    select(window, "PID polygons")
    assert window.editor.project.plants[0].parameters[0].nominal == 2
    assert "earlier plant" in window.inspector.verdict.banner.text()
