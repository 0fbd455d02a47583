"""Keeps the computations for the selected item up to date. The newest request wins."""

import dataclasses
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QObject, QTimer, Signal

from ...figures.loop.tasks import FULL_JUDGEMENT, JUDGEMENT, LOOP
from ...figures.registry import view_of
from ...figures.scene import Scene, Solution, follows_tuner, solution_key, solve, tune
from ...figures.views import A, Figure, Task
from ...project.document import Design, Gains, Item, Project
from ...project.drafts import draft_warning
from ...project.methods import method_of
from ...project.tuning import Tunable, limits_in, tuning_key
from ...regions.gain_set import Window
from ...regions.limits import Limit
from .workers import Job, Lane, Workers

PATIENCE_SECONDS = 0.15
"""For so long a result may lag behind a drag before it is dimmed."""
_MOST_DELAY_MS = 90
_ANSWERS_KEPT = 4
_QUICK_GRACE_SECONDS = 0.35
_DRAG_GRACE_SECONDS = 1.0


@dataclass(eq=False)
class _Slot:
    """One task's latest result, and what is being asked of it."""

    wanted: Hashable = None
    job: Job | None = None
    key: Hashable = None
    scene: Scene | None = None
    value: Any = None
    error: Exception | None = None
    waiting_since: float | None = None

    @property
    def is_current(self) -> bool:
        return self.wanted is None or self.key == self.wanted

    def wait_for(self, key: Hashable) -> None:
        """Without a job for it yet. One that runs may finish."""
        self.wanted = key
        self.waiting_since = None if self.is_current else self.waiting_since or time.monotonic()

    @property
    def current_error(self) -> Exception | None:
        return self.error if self.wanted is not None and self.is_current else None


class _Answers(OrderedDict[Hashable, object]):
    """The last few, so that an undo or a look at another item computes nothing anew."""

    def recall(self, slot: _Slot, key: Hashable) -> None:
        if key in self:
            self.move_to_end(key)
            slot.key, slot.value, slot.error = key, self[key], None

    def keep(self, key: Hashable, value: object) -> None:
        self[key] = value
        while len(self) > _ANSWERS_KEPT:
            self.popitem(last=False)


class Study(QObject):
    changed = Signal()

    def __init__(self, workers: Workers, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.workers = workers
        self.project = Project()
        self.item: Item | None = None
        self.scene: Scene | None = None
        self.is_paused = False
        self.is_dragging = self._is_in_round = False
        self._solution, self._tuning = _Slot(), _Slot()
        self._solutions, self._tunings = _Answers(), _Answers()
        self._slots: dict[Task, _Slot] = {}
        self._tasks: tuple[Task, ...] = ()
        self._zoom: dict[str, Window] = {}
        self._cursor: float | None = None
        self._resting: Gains | None = None
        self._resting_item: Item | None = None
        self._put_off = QTimer(self, singleShot=True, interval=_MOST_DELAY_MS)
        self._put_off.timeout.connect(self._refresh)

    @property
    def error(self) -> Exception | None:
        return self._solution.current_error or self._tuning.current_error

    @property
    def is_tuning(self) -> bool:
        return not self._tuning.is_current

    @property
    def is_solved(self) -> bool:
        """Whether `scene` is that of the document. After an error it is not: the last good one stays."""
        # While a slider moves, each tuning is shown as it comes.
        is_tuned = not self.is_tuning or (self.is_dragging and self._tuning.value is not None)
        return self.scene is not None and self._solution.is_current and not self._solution.error and is_tuned

    @property
    def is_quick(self) -> bool:
        return not isinstance(self.item, Design) or method_of(self.item.settings).is_quick

    @property
    def draft_warning(self) -> str:
        return draft_warning(self.project.plants_of(self.item)) if self.item else ""

    def show(self, project: Project, item: Item | None, *, is_dragging: bool = False) -> None:
        if _identity(item) != _identity(self.item):
            self._forget()
        self.project, self.item, self.is_paused = project, item, False
        goes_on, self.is_dragging = self.is_dragging and is_dragging, is_dragging
        if not is_dragging:
            self._resting_item = item
        if not (goes_on and self._is_behind):
            self._refresh()
        elif not self._put_off.isActive():
            self._put_off.start()

    @property
    def _is_behind(self) -> bool:
        """Whether a drag's last step is still being worked on. Drawing the next would only take its time."""
        return self._has_round or self._tuning.job is not None

    @property
    def _has_round(self) -> bool:
        return any(slot.job for task, slot in self._slots.items() if self._follows(task))

    def _forget(self) -> None:
        for slot in (self._solution, self._tuning, *self._slots.values()):
            if slot.job is not None:
                slot.job.is_cancelled = True
        self._solution, self._slots, self._tasks, self._zoom = _Slot(), {}, (), {}
        self._tuning = _Slot()
        self.scene = self._cursor = self._resting = None

    def want(self, tasks: Iterable[Task]) -> None:
        """Only what can be seen is computed, and the verdict."""
        if (tasks := tuple(dict.fromkeys([JUDGEMENT, *tasks, FULL_JUDGEMENT]))) != self._tasks:
            self._tasks = tasks
            self._request_tasks()

    def set_zoom(self, figure: str, window: Window | None) -> None:
        self._zoom = {key: own for key, own in {**self._zoom, figure: window}.items() if own is not None}
        self._refresh()

    def set_cursor(self, value: float) -> None:
        self._cursor = value
        self._refresh()

    def pause(self) -> None:
        self.workers.cancel_all()
        self.is_paused = True
        for slot in (self._solution, self._tuning, *self._slots.values()):
            slot.job = None
        self.changed.emit()

    def resume(self) -> None:
        self.is_paused = False
        self._refresh()

    @property
    def _resting_limits(self) -> tuple[Limit, ...] | None:
        """Those before the drag, if it is one of a limit."""
        now, before = (
            limits_in(item.settings)
            if isinstance(item, Design) and isinstance(item.settings, Tunable)
            else None
            for item in (self.item, self._resting_item)
        )
        return before if self.is_dragging and now != before else None

    def _refresh(self) -> None:
        self._put_off.stop()
        project, item, slot = self.project, self.item, self._solution
        if item is not None:
            solved = self._resting_item if self._resting_limits is not None else None
            key = solution_key(project, solved or item)
            self._solutions.recall(slot, key)
            lane: Lane = "quick" if self.is_quick else "solve"
            done = partial(self._solved, project, item, key)
            self._ask(
                slot,
                key,
                partial(solve, project, solved or item),
                lane,
                done,
                _QUICK_GRACE_SECONDS * self.is_quick,
            )
            self._ask_tuner(project, item, must_wait=self.is_dragging)
            if slot.is_current and not slot.error:
                self._set_scene(project, item, slot.value)
            self._request_tasks()
        self.changed.emit()

    def _ask_tuner(self, project: Project, item: Item, *, must_wait: bool) -> None:
        slot, resting = self._tuning, self._resting_item
        if not (isinstance(item, Design) and isinstance(item.settings, Tunable) and follows_tuner(item)):
            self._ask(slot, None, lambda: None, "tune", lambda job: None, 0.0)
            return
        settings, is_sliding = item.settings, False
        if isinstance(resting, Design) and isinstance(resting.settings, Tunable):
            # A dragged limit is tuned for once it rests, so that the region can keep up with it.
            settings = replace(resting.settings, speed=settings.speed, tightness=settings.tightness)
            is_sliding = settings != resting.settings
        # A warm start ends a little elsewhere, so the slider's last place is tuned again, as a report would.
        key = tuple(entry.definition for entry in project.plants_of(item)), tuning_key(settings), is_sliding
        self._tunings.recall(slot, key)
        if must_wait:
            slot.wait_for(key)
            return
        work = partial(tune, project, replace(item, settings=settings), slot.value if is_sliding else None)
        self._ask(slot, key, work, "tune", partial(self._tuned, slot, key), 0.0)

    def _set_scene(self, project: Project, item: Item, solution: Solution) -> None:
        tuned = self._tuning.value if follows_tuner(item) else None
        if self.is_tuning and not (self.is_dragging and tuned):
            return
        scene = Scene(
            project,
            item,
            solution,
            None,
            self._zoom,
            self._cursor,
            tuned,
            self.is_dragging,
            self._resting_limits,
        )
        if not self.is_dragging:
            self._resting = scene.gains
        self.scene = dataclasses.replace(scene, resting_gains=self._resting)

    def _tuned(self, slot: _Slot, key: Hashable, job: Job) -> None:
        if slot is self._tuning and self._accept(slot, key, job):
            if job.error is None and not self.is_dragging:
                self._tunings.keep(key, job.result)
            self._refresh()

    def _ask(
        self,
        slot: _Slot,
        key: Hashable,
        work: Callable[[], object],
        lane: Lane,
        done: Callable[[Job], None],
        grace: float,
    ) -> None:
        if key != slot.wanted and slot.job is not None:
            slot.job.overtake()
            slot.job = None
        slot.wanted = key
        if key is None or key == slot.key:
            slot.waiting_since = None
            return
        slot.waiting_since = slot.waiting_since or time.monotonic()
        if slot.job is None and not self.is_paused:
            slot.job = self.workers.submit(
                work, done, lane, _DRAG_GRACE_SECONDS if self.is_dragging else grace
            )

    def _accept(self, slot: _Slot, key: Hashable, job: Job) -> bool:
        if slot.job is job:
            slot.job = None
        if slot.key == slot.wanted:
            return False
        slot.key, slot.value, slot.error = key, job.result, job.error
        slot.waiting_since = None if key == slot.wanted else time.monotonic()
        return True

    def _solved(self, project: Project, item: Item, key: Hashable, job: Job) -> None:
        if _identity(item) != _identity(self.item) or not self._accept(self._solution, key, job):
            return
        if job.error is None:
            self._solutions.keep(key, job.result)
            self._set_scene(project, item, job.result)
        self._refresh()

    def _request_tasks(self) -> None:
        # During a drag the quick tasks go in rounds. Else the first would keep overtaking the others.
        self._is_in_round = self.is_dragging and self._has_round
        seen: set[Task] = set()
        if self.scene is not None and (self.is_solved or self.is_quick or self.is_dragging):
            # The panes learn of a new scene later, and may still ask for a figure that no longer applies.
            figures = [figure for figure in view_of(self.scene.item).figures if figure.applies(self.scene)]
            fit = {LOOP, JUDGEMENT, FULL_JUDGEMENT, *(t for f in figures for t in (*f.needs, *f.extras))}
            for task in self._tasks:
                if task in fit:
                    self._request(self.scene, task, seen)
        for task, slot in self._slots.items():
            if task not in seen and slot.job is not None:
                slot.job.is_cancelled, slot.job = True, None
        # The tuner takes its turn between rounds, as a tuning that is never judged is never shown.
        if self.is_dragging and self.item is not None and not self._has_round:
            self._ask_tuner(self.project, self.item, must_wait=False)

    def _follows(self, task: Task) -> bool:
        """Whether it keeps up with the kind of drag that is going on."""
        return task.is_quick or (task.can_sketch and self.scene is not None and self.scene.is_sketch)

    def _key(self, scene: Scene, task: Task) -> Hashable:
        """None if there is nothing to compute, or if what it needs is not ready."""
        if not all(self._is_current(scene, need) and not self._slots[need].error for need in task.needs):
            return None
        own = task.key(scene, *(self._slots[need].value for need in task.needs))
        return None if own is None else (scene.solution if task.follows_solution else None, own)

    def _is_current(self, scene: Scene, task: Task) -> bool:
        slot = self._slots.get(task)
        return slot is not None and slot.key is not None and slot.key == self._key(scene, task)

    def _request(self, scene: Scene, task: Task, seen: set[Task]) -> None:
        if task in seen:
            return
        seen.add(task)
        for need in task.needs:
            self._request(scene, need, seen)
        slot, key = self._slots.setdefault(task, _Slot()), self._key(scene, task)
        is_quick = self._follows(task)
        if self._is_in_round if is_quick else scene.is_sketch:
            slot.wait_for(key)
            return
        inputs = [self._slots[need].value for need in task.needs]
        self._ask(
            slot,
            key,
            partial(task.run, scene, *inputs),
            "quick" if is_quick else "extra",
            partial(self._computed, slot, key, scene),
            _QUICK_GRACE_SECONDS * is_quick,
        )

    def _computed(self, slot: _Slot, key: Hashable, scene: Scene, job: Job) -> None:
        if slot in self._slots.values():
            if self._accept(slot, key, job):
                slot.scene = scene
            if not self.is_dragging:
                self._request_tasks()
                self.changed.emit()
            elif not self._has_round:
                self._refresh()

    def is_about_to_renew(self, tasks: Iterable[Task]) -> bool:
        """Whether a drag's round, or the tuning before it, is at work for one of them."""
        is_tuning = self._tuning.job is not None
        return any(self._follows(t) and t in self._slots and (is_tuning or self._slots[t].job) for t in tasks)

    def latest(self, task: Task[A]) -> tuple[Scene, A] | None:
        """The newest result, with the scene that it belongs to. It may be outdated."""
        slot = self._slots.get(task)
        return None if slot is None or slot.scene is None or slot.error else (slot.scene, slot.value)

    def failure(self, tasks: Iterable[Task]) -> Exception | None:
        for task in tasks:
            slot = self._slots.get(task)
            if error := self.failure(task.needs) or (slot and slot.key == slot.wanted and slot.error):
                return error
        return None

    def has_nothing_for(self, tasks: Iterable[Task]) -> bool:
        """Whether one of them has nothing to compute, as when there is no controller."""
        scene = self.scene
        return (
            scene is not None
            and self.is_solved
            and any(
                self.has_nothing_for(task.needs) or (not task.needs and task.key(scene) is None)
                for task in tasks
            )
        )

    def outdated_for(self, tasks: Iterable[Task]) -> float | None:
        """The seconds for which these results have lagged behind the document; None if they are current."""
        if self.scene is None or not self.is_solved:
            since = self._solution.waiting_since or self._tuning.waiting_since
            is_prompt = (self.is_quick or self.is_dragging) and not self.is_paused
            return time.monotonic() - since if since and is_prompt else float("inf")
        behind = [task for task in tasks if not self._is_current(self.scene, task)]
        if not behind:
            return None
        slots = [self._slots.get(task) for own in behind for task in _with_needs(own)]
        waits = [slot.waiting_since for slot in slots if slot and slot.waiting_since]
        return time.monotonic() - min(waits) if waits and not self.is_paused else float("inf")

    def inputs_of(self, figure: Figure) -> tuple[Scene, list[object]] | None:
        """The arguments of the figure's `build`, or None if they are not all there."""
        scene, found = self.scene, [self.latest(task) for task in figure.needs]
        results = [pair for pair in found if pair is not None]
        if scene is None or len(results) < len(found):
            return None
        for task, (own, _) in zip(figure.needs, results, strict=True):
            if own.solution is not scene.solution and (
                task.follows_solution or not self._is_current(scene, task)
            ):
                if len(results) > 1:
                    return None
                scene = own
        is_live = scene is self.scene
        extras = [
            self._slots[t].value if is_live and self._is_current(scene, t) else None for t in figure.extras
        ]
        return scene, [*(value for _, value in results), *extras]


def _with_needs(task: Task) -> list[Task]:
    return [task, *(each for need in task.needs for each in _with_needs(need))]


def _identity(item: Item | None) -> Hashable:
    return item and (item.id, type(item.settings if isinstance(item, Design) else item))
