"""Opening and saving the document without losing anything."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QStandardPaths, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from ...models.errors import InputError
from ...project import storage
from ...project.document import Project
from .. import messages
from .editing import Editor
from .recovery import Recovery, data_folder

_PROJECTS = f"robsin-py projects (*{storage.SUFFIX})"
MEASUREMENT_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".log", ".lvm"),
    *(".frd", ".s1p", ".s2p", ".mat", ".xlsx", ".xls", ".ods"),
)
_MOST_RECENT = 8
_UNTITLED = "Untitled"


def preferences() -> QSettings:
    return QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def _last_folder() -> Path:
    return Path(str(preferences().value("folder", str(Path.cwd()))))


def folder_to_save_in(beside: Path | None = None) -> Path:
    """The last folder is often that of the measurements, which may be read-only or gone."""
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    places = (beside.parent if beside else _last_folder(), documents)
    return next((place for place in places if os.access(place, os.W_OK)), Path.home())


def paths_to_open(parent: QWidget, title: str, kinds: str, *, several: bool = False) -> list[Path]:
    if several:
        names = QFileDialog.getOpenFileNames(parent, title, str(_last_folder()), kinds)[0]
    else:
        names = [QFileDialog.getOpenFileName(parent, title, str(_last_folder()), kinds)[0]]
    if paths := [Path(name) for name in names if name]:
        preferences().setValue("folder", str(paths[0].parent))
    return paths


def measurements_to_open(parent: QWidget) -> list[Path]:
    kinds = f"Measurements (*{' *'.join(MEASUREMENT_SUFFIXES)});;All files (*)"
    return paths_to_open(parent, "Open measurements", kinds, several=True)


def path_to_save(
    parent: QWidget, title: str, stem: str, suffix: str, kinds: str, others: Sequence[str] = ()
) -> Path | None:
    """The name gets `suffix`, unless it was typed with that or one of the `others`."""
    name = QFileDialog.getSaveFileName(parent, title, str(folder_to_save_in() / f"{stem}{suffix}"), kinds)[0]
    if not name:
        return None
    path = Path(name)
    preferences().setValue("folder", str(path.parent))
    if path.suffix.lower() not in (suffix, *others):
        # The dialog asked about another name than the one that will be written.
        path = path.with_name(path.name + suffix)
        if (
            path.exists()
            and messages.choose(parent, f"{path.name} exists. Replace it?", ["Replace", "Cancel"])
            != "Replace"
        ):
            return None
    return path


class Files(QObject):
    changed = Signal()

    def __init__(self, editor: Editor, window: QWidget, finish_typing: Callable[[], None]) -> None:
        super().__init__(window)
        self.editor = editor
        self.window = window
        self.finish_typing = finish_typing
        self.path: Path | None = None
        self.title = _UNTITLED
        self.recovery = Recovery()
        self._fingerprint: str | None = None
        self._timer = QTimer(self, singleShot=True, interval=1500)
        self._timer.timeout.connect(self.keep_recovery_copy)
        editor.history.indexChanged.connect(self._edited)

    def _edited(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    @property
    def subject(self) -> str:
        """What a report is about: the project or, while that has no name, its first plant."""
        plants = self.editor.project.plants
        is_named = self.path is not None or self.title != _UNTITLED or not plants
        return self.title if is_named else f"Controller for {plants[0].name}"

    @property
    def is_modified(self) -> bool:
        return not self.editor.history.isClean()

    def keep_recovery_copy(self) -> None:
        self.recovery.keep(self.editor.project, self.path) if self.is_modified else self.recovery.discard()

    def close(self) -> None:
        self._timer.stop()
        self.editor.history.blockSignals(True)
        self.recovery.discard()

    @staticmethod
    def recent() -> list[Path]:
        names = preferences().value("recent", [], list)
        return [Path(name) for name in names] if isinstance(names, list) else []

    def _settle(self, path: Path | None, title: str) -> None:
        self.path, self.title = path, title
        self._fingerprint = storage.fingerprint(path) if path else None
        if path is not None:
            preferences().setValue(
                "recent", [str(p) for p in dict.fromkeys([path, *self.recent()])][:_MOST_RECENT]
            )
        self.recovery.discard()
        self.changed.emit()

    def may_leave(self) -> bool:
        self.finish_typing()
        if not self.is_modified:
            return True
        answer = messages.choose(
            self.window, f"Save the changes to {self.title}?", ["Save", "Discard", "Cancel"]
        )
        return answer == "Discard" or (answer == "Save" and self.save())

    def new(self, project: Project) -> bool:
        if not self.may_leave():
            return False
        self.editor.open(project)
        self._settle(None, _UNTITLED)
        return True

    def open(self, path: Path, example_title: str = "") -> bool:
        """An example opens without its path, so that saving asks where."""
        try:
            storage.load(path)
            if not self.may_leave():
                return False
            # The user may just have saved to this very file.
            self.editor.open(storage.load(path))
        except InputError as error:
            messages.tell(self.window, str(error))
            return False
        self._settle(None if example_title else path.resolve(), example_title or path.stem)
        return True

    def choose_and_open(self) -> None:
        for path in paths_to_open(self.window, "Open a project", f"{_PROJECTS};;All files (*)"):
            self.open(path)

    def save(self) -> bool:
        if self.path is None:
            return self.save_as()
        if self.path.exists() and storage.fingerprint(self.path) != self._fingerprint:
            text = f"{self.path.name} may have been changed by someone else since you opened it."
            answer = messages.choose(self.window, text, ["Save as…", "Overwrite", "Cancel"])
            if answer != "Overwrite":
                return answer == "Save as…" and self.save_as()
        return self.save_to(self.path)

    def save_as(self) -> bool:
        path = path_to_save(self.window, "Save the project", self.title, storage.SUFFIX, _PROJECTS)
        return path is not None and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        self.finish_typing()
        try:
            storage.save(self.editor.project, path)
        except InputError as error:
            messages.tell(self.window, f"{error} Your work is still open; save it elsewhere.")
            return False
        self.editor.history.setClean()
        self._settle(path.resolve(), path.stem)
        return True

    def offer_recovery(self) -> None:
        for found in Recovery.abandoned():
            origin = found.origin
            text = (
                "robsin-py ended with unsaved work on "
                f"{origin.name if origin else 'an untitled project'}. Recover it?"
            )
            answer = messages.choose(self.window, text, ["Recover", "Discard", "Ask next time"])
            if answer == "Recover" and self.open(found.path, origin.stem if origin else "Recovered"):
                # Its file may have changed since, so the first save will ask.
                self.path = origin
                self.editor.history.resetClean()
                self.keep_recovery_copy()
                found.discard()
                return
            found.discard() if answer == "Discard" else found.release()
