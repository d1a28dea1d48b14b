"""Writing the report and the output folder, all together or not at all."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from gsc_builtin.reporting.analyse import analyse, leaving_out_is_quick
from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.atomic import check_target, publish
from gsc_builtin.reporting.folder import contents, earlier_files, own_files
from gsc_builtin.reporting.record import versions
from gsc_builtin.reporting.stages import stage, working
from gsc_builtin.reporting.study_file import NAME, StudyFile, as_toml
from gsc_builtin.reporting.study_of_fit import study_of
from gsc_core.errors import DataError, GSCWarning, listing
from gsc_core.internals import Fit, StaggeredFit, basis_of

Target: TypeAlias = str | os.PathLike[str]


@working()
def report(
    fit: Fit | StaggeredFit,
    path: Target,
    *,
    alpha: float = 0.1,
    train_end: Any = None,
    method: str = "split",
    r: float = 2,
    blocks: str = "disjoint",
    diagnostics: bool = True,
    measure: Any = None,
    alternative: str = "two-sided",
    audit: bool = False,
    out: Target | None = None,
    n_jobs: int = 1,
    unit_weights: Any = None,
    robustness: bool = False,
    variants: Mapping[str, Any] | None = None,
) -> Path:
    """Write the finding, plots, inference, diagnostics and settings as one HTML file.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        `train_end`, `r` and `blocks` are refused for a staggered study. Its placebo draws are
        made only for the JSON of `out`.
    path : str or os.PathLike
        The page to write.
    alpha : float, default 0.1
        One minus the level of all intervals.
    train_end : period, optional
        The last period that trains the weights of `conformal` and `global_test`.
    method : str, default "split"
        One of the methods of `conformal` or of `effects`. The other keeps its default.
    r : float, default 2
        The power in the tests' scores.
    blocks : {"disjoint", "overlapping"}
        As in `global_test`.
    diagnostics : bool, default True
        Whether to make the refits of `effects`, `effects_by_part`, `placebo_in_space` and
        `leave_one_out`, which a staggered study gets if it takes at most 2,000. Without them the
        finding has no interval.
    measure : str, label or callable, optional
        What the finding is about, as in `effects`.
    alternative : {"two-sided", "greater", "less"}
        As in `effects`.
    audit : bool, default False
        Whether to add the result of `audit`.
    out : str or os.PathLike, optional
        A folder for the JSON, the figures, the tables as CSV, LaTeX and Markdown, and the study
        file that `run` repeats.
    n_jobs : int, default 1
        The number of workers for the refits.
    unit_weights : Series or mapping, optional
        Each treated unit's weight in the pooled effect, as in `effects`.
    robustness : bool, default False
        Whether to add the table, the plot and the verdict of `robustness`.
    variants : dict, optional
        More rows for that table, as in `robustness`, which they imply.

    Returns
    -------
    pathlib.Path
        That of the page.

    Raises
    ------
    DataError
        If a file cannot be written or is one of the inputs, or if something that was asked for
        by name cannot be run. Earlier files are then left as they were.

    Examples
    --------
    >>> import tempfile
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gsc.report(fit, f"{folder}/report.html", diagnostics=False).name
    'report.html'
    """
    target = check_page(path)
    if isinstance(fit, StaggeredFit) and (train_end, r, blocks) != (None, 2, "disjoint"):
        unused = "train_end, r and blocks concern one treated unit, and do nothing here."
        warnings.warn(unused, GSCWarning, stacklevel=2)
    if out is not None:
        check_target(out, folder=True)
    analysis = analyse(
        fit if out is not None else _without_pending_draws(fit),
        alpha=alpha,
        train_end=train_end,
        method=method,
        r=r,
        blocks=blocks,
        measure=measure,
        alternative=alternative,
        placebos=diagnostics,
        in_space=diagnostics,
        leave_one_out=diagnostics and leaving_out_is_quick(fit),
        audit=audit,
        robustness=robustness,
        variants=variants,
        unit_weights=unit_weights,
        n_jobs=n_jobs,
    )
    study = None
    if out is not None:
        asked = {"alpha": alpha, "measure": measure, "alternative": alternative, "audit": audit}
        asked |= {"method": None if method == "split" else method, "unit_weights": unit_weights}
        asked |= {"robustness": robustness or None, "variants": variants}
        if isinstance(fit, Fit):
            asked |= {"train_end": train_end, "r": r, "blocks": blocks}
        ran = "leave_one_out" in analysis.results
        study = study_of(analysis, asked | {"placebos": diagnostics, "leave_one_out": ran or None})
    write(analysis, target, out, {}, study)
    return target


def _without_pending_draws(fit: Fit | StaggeredFit) -> Fit | StaggeredFit:
    """The page needs no placebo draws, so it shows them only if they have been made."""
    if not isinstance(fit, StaggeredFit) or "averages" in vars(basis_of(fit)):
        return fit
    return replace(fit, _basis=replace(basis_of(fit), orders=[]), smallest_p=1.0)


def check_page(path: Target) -> Path:
    target = check_target(path)
    if target.suffix.lower() in (".pdf", ".doc", ".docx", ".tex", ".md", ".txt", ".png"):
        raise DataError(
            f"The report is a web page, so call it {target.with_suffix('.html').name!r}. "
            "A browser can print it to PDF."
        )
    return target


def write(
    analysis: Analysis,
    page: Target | None,
    out: Target | None,
    others: Mapping[Path, bytes],
    study: StudyFile | None = None,
) -> None:
    """Write the files asked for and the `others`, all or none, and never over an input."""
    files, stale = dict(others), []
    spared: list[str] = []
    if out is not None:
        stage("writing the tables and figures")
        out = check_target(out, folder=True)
        repeat = {NAME: as_toml(study, versions(analysis), out)} if study else {}
        made, spared = contents(analysis, own_files(out), repeat)
        files |= {out / name: content for name, content in made.items()}
        stale = [path for path in earlier_files(out) if path not in files]
    if page is not None:
        from gsc_builtin.reporting.page.render import render

        stage("drawing the report")
        files[check_target(page)] = render(analysis)
    sources = list(filter(os.path.exists, map(os.path.expanduser, _inputs(analysis))))
    for path in [*files, *stale]:
        if path.exists() and any(path.samefile(one) for one in sources):
            raise DataError(f"{str(path)!r} is an input, and would be lost. Choose another name.")
    if spared:
        warnings.warn(
            f"No earlier run wrote {listing(spared)} in {str(out)!r}, so they are left as they "
            "are. Move them to get the files of those names.",
            GSCWarning,
            stacklevel=3,
        )
    publish(files, stale)


def _inputs(analysis: Analysis) -> list[str]:
    study = analysis.fitted.study
    sources = [study.panel.source, *(one.panel.source for one in study.covariates)]
    return [path for one in sources if "file" in one for path in one.get("files", [one["file"]])]
