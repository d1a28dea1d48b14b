"""The record of what reading left out, which a panel carries into every result."""

import inspect
import warnings
from dataclasses import dataclass, field
from typing import Any

from gsc_core.errors import GSCWarning


@dataclass
class LeftOut:
    """`facts` has everything in full, by kind. `notes` says the same briefly."""

    facts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, kind: str, what: Any, note: str | None = None, warn: bool = True) -> None:
        if not what:
            return
        self.facts[kind] = what
        if note:
            self.notes.append(note)
            if warn:
                warnings.warn(note, GSCWarning, stacklevel=_outside())

    def record(self) -> dict[str, Any]:
        """The entries of a panel's `source`."""
        own = {kind: self.facts[kind] for kind in ("dropped", "groups") if kind in self.facts}
        rest = {kind: what for kind, what in self.facts.items() if kind not in own}
        return {k: v for k, v in (own | {"left_out": rest, "notes": self.notes}).items() if v}


def _outside() -> int:
    """The level of the user's own line, which a warning should show."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("gsc_core.", "gsc_builtin.")):
        level, frame = level + 1, frame.f_back
    return level
