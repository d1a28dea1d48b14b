"""`load_example`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import gsc_core as gsc
from gsc_builtin.examples.download import entry, example_at, fetch
from gsc_core.internals import data_of


@dataclass(frozen=True)
class Example:
    """A real study.

    Attributes
    ----------
    panel : Panel
    treated, start
        The treated unit and its first treated period. With several treated units they are lists,
        and `fit_staggered(panel)` finds them by itself.
    description, source, citation : str
        What the study is about, whose data these are, and the work to cite.
    path : pathlib.Path
        The file in the cache.
    """

    panel: gsc.Panel
    treated: Any
    start: Any
    description: str
    source: str
    citation: str
    path: Path = field(repr=False)


def with_plain_names(panel: gsc.Panel, files: Sequence[str | Path]) -> gsc.Panel:
    """A panel that was just read. If it is an example's, y_col becomes income, and so on."""
    if len(files) == 1 and (name := example_at(Path(files[0]))):
        data, names = data_of(panel), entry(name).get("names", {})
        data.units, data.times = (
            labels.rename(names.get(labels.name, labels.name))
            for labels in (data.units, data.times)
        )
        data.outcome = names.get(data.outcome, data.outcome)
    return panel


def load_example(name: str) -> Example:
    """A real panel, with who was treated and when.

    Its file is downloaded on first use, checked against its checksum, and kept in the user's
    cache, or in the folder that the environment variable GSC_DATA_DIR names. GSC_DATA_URL names a
    mirror to download it from.

    Parameters
    ----------
    name : {"fertility", "age_at_death", "electricity", "income", "prop99", "castle"}
        "age_at_death" and "income" need the plugin for distributions, "income" also pyarrow, and
        "electricity" the plugin for the sphere.

    Returns
    -------
    Example
        With `panel`, `treated`, `start`, `description`, `source`, `citation` and `path`.

    Raises
    ------
    DataError
        If there is no such example, or it cannot be downloaded. The error then says which file to
        put where.
    PluginError
        If its space is not installed.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> example = gsc.load_example("fertility")  # doctest: +SKIP
    >>> gsc.fit(example.panel, example.treated, example.start).weights.idxmax()  # doctest: +SKIP
    'Bulgaria'
    """
    study = entry(name)
    # The space comes first, as a missing plugin would make the download useless.
    space = gsc.get_space(study["space"], **study.get("options", {}))
    path = fetch(name)
    panel = with_plain_names(gsc.read_panel(path, space, **study["reading"]), [path])
    treated = study.get("treated", list(panel.starts))
    start = study.get("start", list(panel.starts.values()))
    about = {key: study[key] for key in ("description", "source", "citation")}
    return Example(panel, treated, start, path=path, **about)
