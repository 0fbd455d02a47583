"""Typing a plant. No verdict may be read as one for another plant."""

import cases
import pytest
import shiboken6
from gui_support import new_project, select, settle, type_into, type_plant
from PySide6.QtCore import Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from written_plants import CONTROLLERS, NOT_ONE_LOOP, PLANTS

from robsin_py.project import storage
from robsin_py.project.document import Design, Project
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import RobustnessSettings


@pytest.fixture
def editor(window):
    """Of a plant that a quick design judges."""
    design = Design(2, "Design", (1,), RobustnessSettings(), (1, 0.1, 0))
    window.editor.open(Project((PlantEntry(1, "Plant", "1/(s + 1)^3"),), (design,)))
    window.editor.select(1)
    settle(window)
    return window.workspace.plant_editor


def paste(field, text):
    QApplication.clipboard().setText(text)
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(field, Qt.Key.Key_Return)


def press(window, text, key=Qt.Key.Key_Return):
    QTest.keyClicks(window.focusWidget(), text)
    QTest.keyClick(window.focusWidget(), key)
    QApplication.processEvents()
    QApplication.processEvents()


def rows(editor):
    return [editor.table.verticalHeaderItem(k).text() for k in range(editor.table.rowCount())]


def values(window):
    return {p.name: (p.low, p.nominal, p.high) for p in window.editor.project.plants[0].parameters}


def test_every_kind_of_plant_can_be_pasted(window, editor):
    for case in PLANTS:
        editor.take_text("1/s")
        paste(editor.text, case.text)
        if case.reading is not None:
            assert window.editor.item.draft and "two ways" in editor.preview.toPlainText()
            editor.preview.anchorClicked.emit(QUrl(str(case.reading)))
        for name in window.editor.item.draft.waits_for if case.values else []:
            assert window.editor.item.text == "1/s" and "waits for" in editor.preview.toPlainText()
            press(window, str(case.values[name]))
        assert window.editor.item.draft is None
        case.check(window.editor.item.build())
    paste(editor.text, NOT_ONE_LOOP)
    (mark,) = editor.text.extraSelections()
    assert "not one loop" in editor.preview.toPlainText() and mark.cursor.selectedText() == "[1 2;3 4]"


def test_every_kind_of_controller_can_be_pasted(window, editor):
    select(window, "Design")
    field = next(form.widgets["text"] for form in window.inspector.forms if "text" in form.widgets)
    for case in CONTROLLERS:
        paste(field, case.text)
        settle(window)
        case.check(window.study.scene.controller)


def test_the_preview_gives_gain_poles_zeros_and_dead_time_in_the_plant_s_unit(window, editor):
    editor.time_unit.setFocus()
    QTest.keyClick(editor.time_unit, Qt.Key.Key_Down)
    type_plant(window, "12(s + 1)exp(-2s)/(s(16s + 4))")
    shown = " ".join(editor.preview.toPlainText().split())
    for part in ("Gain: 3 per min", "Dead time: 2 min", "Poles (rad/min): 0, −0.25", "Zeros (rad/min): −1"):
        assert part in shown
    assert window.editor.item.build().delay == 120


def test_a_sample_time_may_be_a_rate(window, editor):
    type_into(editor.sample_time, "1 kHz")
    assert window.editor.item.build().dt == 0.001


def test_shift_and_enter_start_a_new_line(window, editor):
    editor.start_typing()
    QTest.keyClicks(editor.text, "T = 5")
    QTest.keyClick(editor.text, Qt.Key.Key_Return, Qt.KeyboardModifier.ShiftModifier)
    press(window, "G = 1/(T*s + 1)")
    assert window.editor.item.text == "T = 5\nG = 1/(T*s + 1)" and values(window) == {"T": (5, 5, 5)}


def test_a_plant_waits_for_its_values_and_takes_each_in_one_field(window, editor):
    type_plant(window, cases.PROCESS)
    assert rows(editor) == ["K", "L", "T"]
    assert "waits for values for K, L and T" in editor.preview.toPlainText()
    assert not window.workspace.visible_panes
    press(window, "2 +-20%")
    assert "“Plant” waits for a value for L and T" in window.study.draft_warning
    press(window, "4.7u")
    press(window, "1 to 3")
    settle(window)
    assert values(window) == {"K": (1.6, 2, 2.4), "L": (4.7e-6,) * 3, "T": (1, 2, 3)}
    assert "Interval plant" in editor.preview.toPlainText() and len(window.workspace.visible_panes) == 3


def test_tab_goes_from_one_number_to_the_next(window, editor):
    type_plant(window, "K/(s + 1)")
    for text, key in (("2", Qt.Key.Key_Tab), ("1,6", Qt.Key.Key_Tab), ("2.4", Qt.Key.Key_Return)):
        press(window, text, key)
        settle(window)
    assert values(window) == {"K": (1.6, 2, 2.4)}


def test_rounding_noise_is_dropped_only_on_request(window, editor):
    type_plant(window, "(4.4e-16s^2 + 1)/(s^3 + 2s^2 + s + 1e-17)")
    assert "rounding noise" in editor.preview.toPlainText() and len(window.editor.item.build().num) == 3
    editor.preview.anchorClicked.emit(QUrl("0"))
    assert window.editor.item.text == "1/(s^3 + 2s^2 + s)"


def test_a_refused_text_is_kept_saved_and_undone(window, editor):
    type_plant(window, "1/2s")
    assert window.editor.item.text == "1/(s + 1)^3" and not window.editor.history.isClean()
    window.editor.history.undo()
    settle(window)
    assert editor.text.text() == "1/(s + 1)^3"
    window.editor.history.redo()
    window.editor.open(storage.decode(storage.encode(window.editor.project)))
    settle(window)
    select(window, "Plant")
    assert editor.text.text() == "1/2s" and "two ways" in editor.preview.toPlainText()
    editor.preview.anchorClicked.emit(QUrl("0"))
    assert (window.editor.item.text, window.editor.item.draft) == ("1/(2s)", None)


def test_a_design_says_that_its_plants_text_was_refused(window, editor):
    type_plant(window, "5exp(-10s)/(2s+1")
    select(window, "Design")
    verdict, workspace = window.inspector.verdict, window.workspace
    assert verdict.state == "doubtful" and "earlier plant" in verdict.banner.text()
    assert "still for 1/(s + 1)^3" in workspace.notice.text()
    with pytest.raises(ValueError, match="has an error"):
        window.exports.hand_over()

    workspace.remedy.click()
    settle(window)
    assert verdict.state == "good" and not workspace.notice_bar.isVisible()
    select(window, "Plant")
    assert editor.text.text() == "1/(s + 1)^3"


def test_mending_the_text_ends_the_warning(window, editor):
    type_plant(window, "5/(2s+1")
    select(window, "Design")
    select(window, "Plant")
    assert editor.text.text() == "5/(2s+1"
    type_plant(window, "2/(2s+1)^3")
    select(window, "Design")
    assert window.inspector.verdict.state == "good" and not window.workspace.notice_bar.isVisible()


def test_editing_a_parameter_leaves_the_warning_about_refused_text(window, editor):
    type_plant(window, "K/(s + 1)^3")
    press(window, "1")
    type_plant(window, "K*exp(-9s)/(s + 1")
    editor.table.item(0, 0).setText("2")
    select(window, "Design")
    assert "earlier plant" in window.inspector.verdict.banner.text()
    select(window, "Plant")
    type_plant(window, "K*exp(-9s)/(s + 1)")
    assert values(window) == {"K": (2, 2, 2)}


def test_no_row_leaves_a_dangling_wrapper(window):
    new_project(window, "K/(T*s + 1)")
    table = window.workspace.plant_editor.table
    table.item(1, 0).setText("2")
    header = table.verticalHeaderItem(1)
    type_into(window.workspace.plant_editor.text, "1/(s + 1)")
    settle(window)
    assert table.rowCount() == 0 and not shiboken6.isValid(header)
