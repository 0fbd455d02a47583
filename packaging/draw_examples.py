"""Draws the start page's picture of each example: its first plot, without words."""

import os
from dataclasses import replace

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage

from robsin_py.figures.content import Chart, Picture, Stack
from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.registry import view_of
from robsin_py.gui.application import application
from robsin_py.gui.plots.canvas import Canvas
from robsin_py.gui.plots.theme import PRINT
from robsin_py.project import storage
from robsin_py.project.document import Project
from robsin_py.project.resources import examples, picture_of

# The figure that tells most about the example, by its number, where that is not its first.
_CHOSEN = {
    "01": "simulation",
    "03": "bode",
    "04": "section",
    "07": "slice",
    "51": "slice",
    "52": "kp-plot",
    "53": "nyquist",
    "57": "slice",
}
_SIZE = QRect(0, 0, 284, 168)


def _picture(project: Project, key: str | None) -> Picture:
    design = project.designs[0]
    evaluation = Evaluation(project, design)
    contents = (evaluation.content(f) for f in view_of(design).figures if key in (None, f.key))
    found = next(content for content in contents if isinstance(content, Chart | Stack))
    return replace(found, panels=found.panels[:1]) if isinstance(found, Chart) else found


def _drawn(picture: Picture) -> QImage:
    """The inside of its axes."""
    canvas = Canvas(PRINT)
    canvas.resize(_SIZE.width() + 70, _SIZE.height() + 50)
    canvas.show()
    canvas.show_picture(picture)
    canvas.legend.hide()
    canvas.legend.setFixedHeight(0)
    # The axes' width follows their numbers, which follow the layout.
    for _ in range(3):
        application().processEvents()
        view = (canvas.stack_view or canvas.views[0]).sceneBoundingRect().toRect()
        canvas.resize(canvas.size() + _SIZE.size() - view.size())
    application().processEvents()
    inside = (canvas.stack_view or canvas.views[0]).sceneBoundingRect().toRect().adjusted(2, 2, -2, -2)
    return QImage(canvas.grab(inside).toImage())


def main() -> None:
    application()
    for path in examples().values():
        image = _drawn(_picture(storage.load(path), _CHOSEN.get(path.name[:2])))
        picture_of(path).parent.mkdir(exist_ok=True)
        image.scaled(_SIZE.size(), mode=Qt.TransformationMode.SmoothTransformation).save(
            str(picture_of(path))
        )


if __name__ == "__main__":
    main()
