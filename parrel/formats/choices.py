"""What the user chose about how to read a model."""

from typing import Any, NamedTuple

from parrel.errors import InputError


class Choices(NamedTuple):
    top: str | None = None
    terminals: Any = None
    failing: str | None = None

    def allow(self, what: str, *options: str) -> None:
        """Refuse any other choice, since it would be passed over for this kind of model."""
        for option, value in self._asdict().items():
            if value is not None and option not in options:
                raise InputError(f"--{option} does not apply to {what}")
