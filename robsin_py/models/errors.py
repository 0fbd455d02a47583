"""The errors that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""


class TextError(InputError):
    """An error at `text[start:end]`. `readings` are whole texts that the user may have meant."""

    def __init__(self, reason: str, text: str, start: int, end: int, readings: tuple[str, ...] = ()) -> None:
        place = "at the end" if start >= len(text) else f"at character {start + 1}"
        super().__init__(f"{reason} ({place})")
        self.reason = reason
        self.text = text
        self.start = start
        self.end = max(end, start + 1)
        self.readings = readings

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.reason, self.text, self.start, self.end, self.readings)


class MixedTimeError(InputError):
    """Plants that do not share one time domain and one sample time."""
