"""Plant text that was typed and refused. The document keeps the last good plant."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..models.formatting import listed
from ..project.document import PlantEntry


@dataclass(frozen=True)
class Draft:
    typed_over: PlantEntry
    text: str
    sample_time: str


class Drafts(dict[int, Draft]):
    """By the plant's id."""

    def of(self, entry: PlantEntry) -> Draft | None:
        """An undo, or any other change to the plant, voids its draft."""
        draft = self.get(entry.id)
        return draft if draft and draft.typed_over.definition == entry.definition else None

    def warning(self, entries: Iterable[PlantEntry]) -> str:
        """Empty unless results for these plants could be taken for those of a refused text."""
        refused = [entry for entry in entries if self.of(entry)]
        if not refused:
            return ""
        names = listed([f"“{entry.name}”" for entry in refused])
        earlier = listed([entry.text[:60] + "…" * (len(entry.text) > 60) for entry in refused])
        return f"What was typed for {names} has an error, so these results are still for {earlier}."
