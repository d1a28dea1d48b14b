"""A reason for care, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Diagnostic:
    """A reason to take care with a result. Its `warnings` say the same in sentences.

    Attributes
    ----------
    code : str
        The rule that was met, such as ``"poor_fit"``. Programs may rely on it.
    values : dict
        The numbers and labels that met the rule, by name.
    remedy : str
        What to do about it, in a sentence or two.
    message : str, optional
        A plugin's own sentence on what it found, which the remedy follows in `warnings`.

    Examples
    --------
    >>> from gsc_core.toolkit import Diagnostic
    >>> found = Diagnostic("high_rank", {"rank": 5}, "Try a lower rank.", "The rank is 5.")
    >>> found.values["rank"]
    5
    """

    code: str
    values: Mapping[str, Any] = field(default_factory=dict)
    remedy: str = ""
    message: str | None = None
