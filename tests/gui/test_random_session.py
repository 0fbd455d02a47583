"""Random actions in the window and all its dialogs."""

import pytest
from gui_support import open_example
from monkey import Monkey
from PySide6.QtWidgets import QApplication

from robsin_py.gui.appearance import apply_theme

STARTS = ["Bajcinca 2", "Oven", "Heater from", "three loads", "Converter", "Astrom", "Motor", "Bajcinca 1"]


@pytest.fixture
def monkey(window, tmp_path, monkeypatch, seed):
    open_example(window, STARTS[seed % len(STARTS)])
    yield Monkey(window, tmp_path, monkeypatch, seed)
    window.navigation.finish_typing()
    window.editor.history.setClean()
    apply_theme("system")
    QApplication.clipboard().clear()


@pytest.mark.seeds(1, campaign=2)
def test_pictures_stay_fresh(monkey, seed):
    monkey.run(200, check_every=20)
    assert monkey.compared > 1


@pytest.mark.campaign
@pytest.mark.seeds(4)
def test_every_control_is_worked(monkey, seed):
    monkey.run(2000, check_every=500)
    dialogs = {name.partition(":")[0] for name in monkey.used if "Dialog:" in name}
    print(f"{len(monkey.used)} of {len(monkey.seen)} controls; not:", sorted(monkey.seen - set(monkey.used)))
    assert len(dialogs) >= 4
    assert len(monkey.used) > 0.7 * len(monkey.seen)
