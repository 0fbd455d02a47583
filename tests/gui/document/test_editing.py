"""An edit reaches the item that the user saw, or none."""

from gui_support import action, new_project, open_example, select, setting, settle, show, type_into
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest


def test_settings_typed_for_one_project_do_not_reach_the_next(window):
    open_example(window, "Oven")
    shown = window.editor.selected
    action(window, "Motor position with a changing load").trigger()
    opened = window.editor.project
    assert window.editor.selected == shown
    type_into(window.inspector.controller.settings[0], "7")
    settle(window)
    assert window.editor.project == opened


def test_an_id_is_never_given_out_again(window):
    new_project(window, "1/(s + 1)^3")
    given = []
    for way_out in ("Undo", "Delete", "Undo"):
        action(window, "Duplicate").trigger()
        given.append(window.editor.selected)
        action(window, way_out).trigger()
    assert len(set(given)) == 3


def test_a_stale_plant_editor_reaches_no_other_item(window):
    new_project(window, "1/(s + 1)^3")
    action(window, "Add plant").trigger()
    editor = window.workspace.plant_editor
    window.editor.history.undo()
    window.commands.add_design("PI region")
    before = window.editor.project
    editor.sample_time.setText("0.1")
    editor.commit()
    assert window.editor.project == before


def test_what_was_typed_for_one_design_is_not_taken_for_the_next(window):
    open_example(window, "Bajcinca 2")
    (first,) = window.editor.project.designs
    action(window, "Duplicate").trigger()
    settle(window)
    field = setting(window, "tf")
    field.setFocus()
    QTest.keyClicks(field, "7")
    window.editor.history.undo()
    field.editingFinished.emit()
    QTest.keyClicks(field, "7")
    settle(window)
    field.editingFinished.emit()
    assert window.editor.project.designs == (first,)


def test_a_picture_that_is_still_on_show_moves_no_other_design(window):
    open_example(window, "Bajcinca 2")
    (first,) = window.editor.project.designs
    action(window, "Duplicate").trigger()
    select(window, f"{first.name} 2")
    view, before = show(window, "slice").canvas.views[0], window.editor.project
    window.editor.select(first.id)
    view.move_handle(QPointF(40, 40), finished=True)
    assert window.editor.project == before


def test_an_edit_that_answers_an_undo_is_a_step_of_its_own(window):
    open_example(window, "Bajcinca 2")
    editor = window.editor
    first = editor.project
    action(window, "Duplicate").trigger()
    editor.changed.connect(window.commands.add_plant, Qt.ConnectionType.SingleShotConnection)
    editor.history.undo()
    assert (editor.history.index(), editor.history.count()) == (1, 1)
    assert len(editor.project.designs) == 1 and len(editor.project.plants) == 2
    editor.history.undo()
    assert editor.project == first


def test_a_half_typed_name_is_kept_before_a_command(window):
    open_example(window, "Bajcinca 2")
    action(window, "Rename").trigger()
    QTest.keyClicks(window.focusWidget(), "Mine")
    action(window, "Duplicate").trigger()
    assert [design.name for design in window.editor.project.designs] == ["Mine", "Mine 2"]
