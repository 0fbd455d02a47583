"""The real window: first paint, frame rates, stalls, Cancel and memory. It needs a screen."""

import compileall
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from timing import ROOT

# isort: split
from gui_support import action, pixel, show

from robsin_py.figures.loop.tasks import JUDGEMENT
from robsin_py.gui.application import start
from robsin_py.project.edits import with_gains, with_settings
from robsin_py.project.resources import examples

# Both end at their first paint.
WATCHED = """
import os
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication
class Watch(QObject):
    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint:
            os._exit(0)
        return False
def watched(exec=QApplication.exec):
    QApplication.instance().installEventFilter(watch := Watch())
    exec()
QApplication.exec = staticmethod(watched)
"""
BARE = (
    "import pyqtgraph as pg; app = pg.mkQApp(); window = pg.PlotWidget(); window.resize(1362, "
    "738); window.plot([1, 2]); window.show(); app.exec()"
)
OURS = "from robsin_py.cli import main; main([])"
DRIVE, OVEN, PROCESS = "Drive with three loads", "Oven with uncertain dead time", "Process with dead time"
REGIONS = ("section", "slice", "region")
DRAG_SECONDS, SWING_SECONDS = 1.5, 4.0
MOUSE_INTERVAL_MS = 8


def first_paint():
    compileall.compile_dir(ROOT / "robsin_py", quiet=1)
    times = {BARE: [], OURS: []}
    for code in [BARE, OURS] * 9:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", WATCHED + code], cwd=ROOT, check=True)
        times[code].append(time.perf_counter() - start)
    bare, ours = (np.median(own) for own in times.values())
    print(
        f"First paint: {ours:.2f} s; bare pyqtgraph: {bare:.2f} s; {ours / bare:.2f} times (goal 1.5 at most)"
    )


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


class Pictures(QObject):
    """Counts the paints of a pane that show a new result."""

    def __init__(self, pane):
        super().__init__()
        self.pane, self.count = pane, 0
        self.last = pane._inputs[2]
        pane.canvas.viewport().installEventFilter(self)

    def eventFilter(self, _, event):
        inputs = self.pane._inputs
        if event.type() == QEvent.Type.Paint and inputs and inputs[2] is not self.last:
            self.last, self.count = inputs[2], self.count + 1
        return False


class Bench:
    def __init__(self):

        bench = self

        class Frames(QObject):
            def eventFilter(self, _, event):
                bench.frames += event.type() == QEvent.Type.Paint
                return False

        self.window, self.counter, self.frames, self.beats = start(examples()[DRIVE]), Frames(), 0, []
        self.heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self.heart.timeout.connect(lambda: self.beats.append(time.perf_counter()))
        self.heart.start()
        sys.excepthook = sys.__excepthook__
        print(f"Longest stall until the first figures are drawn: {self.settle():.0f} ms")

    def run_until(self, is_over, each=lambda: None, interval=MOUSE_INTERVAL_MS):
        """In the real event loop. Gives the longest stall, in ms."""

        loop, timer = QEventLoop(), QTimer(interval=interval, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: loop.quit() if is_over() else each())
        timer.start()
        self.beats = [time.perf_counter()]
        loop.exec()
        timer.stop()
        return 1e3 * np.diff([*self.beats, time.perf_counter()]).max()

    def settle(self):
        start = time.perf_counter()
        return self.run_until(
            lambda: (
                time.perf_counter() > start + 0.1
                and not self.window.workers.jobs
                and not self.window._redraw.isActive()
                and not self.window.workspace.plot_loading.is_running
            )
        )

    def drag(self, canvas):
        """Frames a second, verdicts a second, and the longest stall."""

        place, viewport, verdicts = canvas.rect().center(), canvas.viewport(), {}
        if canvas.views:
            view = canvas.views[0]
            handle, middle = view.handle_near(QPointF()), view.rect().center()
            x = middle.x() if handle.x is None else float(view.frame.x(handle.x))
            place = canvas.mapFromScene(
                view.mapToScene(QPointF(x, middle.y() if handle.y is None else float(view.frame.y(handle.y))))
            )

        def move():
            angle = 9 * (time.perf_counter() - start)
            QTest.mouseMove(
                viewport, place + QPoint(round(14 * np.sin(angle)), round(14 - 14 * np.cos(angle)))
            )
            report = self.window.study.latest(JUDGEMENT)[1].report
            verdicts[report.verdict.controller.text()] = None

        QTest.mouseMove(viewport, place)
        QTest.mousePress(viewport, Qt.MouseButton.LeftButton, pos=place)
        viewport.installEventFilter(self.counter)
        start, self.frames = time.perf_counter(), 0
        stall = self.run_until(lambda: time.perf_counter() > start + DRAG_SECONDS, move)
        rate = self.frames / DRAG_SECONDS
        viewport.removeEventFilter(self.counter)
        QTest.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=place)
        self.settle()
        self.window.editor.history.setIndex(0)
        self.settle()
        return rate, (len(verdicts) - 1) / DRAG_SECONDS, stall

    def open(self, title):
        self.window.editor.history.setClean()

        action(self.window, title).trigger()
        return self.settle()

    def examples(self, titles):
        print("Frames a second (verdicts a second); longest stall in ms while computing, and while dragging")
        for title in titles:
            stall = self.open(title)
            for design in self.window.editor.project.designs:
                self.window.editor.select(design.id)
                stall, rates = max(stall, self.settle()), {}
                for pane in self.window.workspace.visible_panes:
                    if (
                        pane.canvas
                        and (pane.figure.dragged or pane.figure.picked)
                        and self.window.study.scene.controller
                        and all(view.handle_near(QPointF()) for view in pane.canvas.views[:1])
                    ):
                        rates[pane.figure.key] = self.drag(pane.canvas)
                shown = ", ".join(
                    f"{key} {rate:.0f} ({verdicts:.0f})" for key, (rate, verdicts, _) in rates.items()
                )
                print(
                    f"  {title} / {design.name}: {shown}; {stall:.0f}, "
                    f"{max((r[2] for r in rates.values()), default=0):.0f}"
                )
                stall = 0

    def swing(self, move):
        """Without the timer that finds stalls, which interrupts the workers 500 times a second."""
        start = time.perf_counter()
        self.heart.stop()
        self.run_until(
            lambda: time.perf_counter() > start + SWING_SECONDS, lambda: move(time.perf_counter() - start)
        )
        self.heart.start()

    def sliders(self, title):
        """A tuning counts once its step response is painted."""
        self.open(title)
        self.window.commands.add_design("Tuning")
        self.settle()
        for name, slider in self.window.inspector.tuner.sliders.items():
            pictures = Pictures(self.window.workspace.panes[0])
            slider.setSliderDown(True)
            self.swing(lambda seconds, own=slider: own.setValue(round(45 * np.sin(1.5 * seconds))))
            print(f"{title}, slider of {name}: {pictures.count / SWING_SECONDS:.1f} tunings a second")
            slider.setSliderDown(False)
            # Left at "slower", a limit on time would pin the controller, and the next slider show nothing.
            slider.setValue(0)
            self.settle()

    def limit(self, title):
        """With the mouse, on the handle in the Nyquist plot. A picture counts once it is painted."""

        self.open(title)
        window, left = self.window, Qt.MouseButton.LeftButton
        for design in window.editor.project.designs:
            window.editor.select(design.id)
            window.editor.revise("", design, with_settings(max_sensitivity=1.6))
            self.settle()
            canvas = show(window, "nyquist").canvas
            panes = [p for p in window.workspace.visible_panes if p.figure.key in REGIONS]
            pictures = [Pictures(pane) for pane in panes]
            place = pixel(canvas, 1 / 1.6 - 1, 0)
            QTest.mouseMove(canvas.viewport(), place)
            QTest.mousePress(canvas.viewport(), left, pos=place)

            def move(seconds, canvas=canvas):
                peak = 1.9 + 0.5 * np.sin(3 * seconds - 0.64)
                QTest.mouseMove(canvas.viewport(), pixel(canvas, 1 / peak - 1, 0))

            self.swing(move)
            rates = ", ".join(f"{p.pane.figure.key} {p.count / SWING_SECONDS:.1f}" for p in pictures)
            QTest.mouseRelease(canvas.viewport(), left, pos=place)
            self.settle()
            print(f"{title} / {design.name}, pictures a second as the limit on Ms moves (goal 10): {rates}")

    def cancel(self, title):
        self.open(title)
        self.window.editor.select(self.window.editor.project.designs[1].id)
        waits = []
        for k, patience in enumerate(np.linspace(0.02, 0.5, 12)):
            self.window.editor.revise(
                "", self.window.editor.item, with_settings(max_sensitivity=1.61 + 0.01 * k)
            )
            end = time.perf_counter() + patience
            self.run_until(lambda end=end: time.perf_counter() > end)
            start = time.perf_counter()
            self.window.navigation.cancel()
            self.run_until(lambda: not self.window.workers.jobs, interval=1)
            waits.append(time.perf_counter() - start)
        print(f"Cancel: the worker stops within {1e3 * max(waits):.0f} ms (goal 200)")

    def memory(self, title):
        self.open(title)
        editor, sizes = self.window.editor, []
        for k in range(1000):
            edit = with_gains((0.1, 0.1 + k / 1e4, 0.005)) if k % 10 else with_settings(tf=k / 1e5)
            editor.revise("", editor.item, edit)
            self.run_until(
                lambda: not self.window.workers.jobs and not self.window._redraw.isActive(), interval=1
            )
            sizes.append(megabytes())
        highs = ", ".join(f"{max(part):.0f}" for part in np.split(np.array(sizes), 4))
        print(f"Most memory in each quarter of 1,000 edits: {highs} MB")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
        print(f"Most memory in the whole run: {peak:.0f} MB (goal 400)")


def main():
    titles = [title for title in examples() if any(word in title for word in sys.argv[1:] or [""])]
    if not sys.argv[1:]:
        first_paint()
    bench = Bench()
    bench.examples(titles)
    if sys.argv[1:] in ([], ["sliders"]):
        bench.sliders(PROCESS)
        bench.sliders(OVEN)
    if sys.argv[1:] in ([], ["limit"]):
        bench.limit(OVEN)
    if not sys.argv[1:]:
        bench.cancel(OVEN)
        bench.memory(DRIVE)
    bench.window.editor.history.setClean()
    bench.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["ROBSIN_HOME"]:
        main()
