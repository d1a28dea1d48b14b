"""The study file of a fit that was made in Python: its calls' arguments as the command's flags.

An argument that has a flag of its own name needs no code here. What no file can hold, such as a
function, is listed as unrecorded, so that the study is never repeated without it.
"""

import datetime
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.cli.arguments import option_word
from gsc_builtin.cli.parser import load_command
from gsc_builtin.cli.study_keys import keys_of, tidy
from gsc_builtin.reading.provenance import READ, Provenance
from gsc_builtin.reading.where import conditions
from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.study_file import StudyFile
from gsc_core.internals import Fit, Panel, arguments_of, position, several, text
from gsc_core.registry import ESTIMATORS, SOLVERS, SPACES, Registry


def study_of(analysis: Analysis, asked: Mapping[str, Any]) -> StudyFile:
    """`asked` has the arguments of `report`, under the names of their flags."""
    recorder = _Recorder()
    if (given := arguments_of(analysis.fit)) is None:
        recorder.unrecorded.append("The fit was made from another, not by fit or fit_staggered.")
    else:
        recorder.fit(dict(given), analysis)
    if asked.get("unit_weights") is not None:
        recorder.unrecorded.append("The units had weights. Name their column as unit_weight.")
    recorder.variants(asked.get("variants") or {})
    recorder.plain({k: v for k, v in asked.items() if k not in ("unit_weights", "variants")})
    order = keys_of(load_command("fit").parser)
    settings = {key: tidy(recorder.settings.pop(key)) for key in order if key in recorder.settings}
    lacking = [f"The argument {key} has no flag." for key in recorder.settings]
    return StudyFile(settings, unrecorded=[*recorder.unrecorded, *lacking])


@dataclass
class _Recorder:
    settings: dict[str, Any] = field(default_factory=dict)
    unrecorded: list[str] = field(default_factory=list)

    def fit(self, given: dict[str, Any], analysis: Analysis) -> None:
        study = analysis.fitted.study
        if reading := self.provenance(given.pop("panel"), "The outcome", "file = PATH"):
            self.plain(_reading(reading) | {"file": reading.sources or None})
            self.plugin(SPACES, reading.space, "option")
        self.treated(given, analysis)
        self.donors(given.pop("donors"), analysis)
        self.covariates(given.pop("covariates"), given.pop("eta"))
        self.plugin(ESTIMATORS, study.estimator, "estimator_option")
        if study.solver is not None:
            self.plugin(SOLVERS, study.solver, "solver_option")
        if self.settings.keys() & {"donors", "pool", "covariate"}:
            self.settings["read_whole"] = True
        if isinstance(seed := given.pop("rng", None), numbers.Real):
            given["seed"] = round(seed)
        elif given.get("draws"):
            self.unrecorded.append("The draws came from no seed. Give seed = NUMBER.")
        self.plain({k: v for k, v in given.items() if k not in ("estimator", "solver", "n_jobs")})

    def plain(self, given: Mapping[str, Any]) -> None:
        for name, value in given.items():
            try:
                if value is not None and (found := _plain(value)) != []:
                    self.settings[name] = found
            except TypeError:
                self.unrecorded.append(f"The argument {name} was no plain value.")

    def provenance(self, panel: Panel, title: str, key: str) -> Provenance | None:
        reading = READ.get(panel)
        if reading is None:
            self.unrecorded.append(
                f"{title} was not read by read_panel. Save it as a table, and say how to read it."
            )
        elif not reading.sources:
            self.unrecorded.append(f"{title} was read from memory. Save it, and give {key}.")
        else:
            self.unrecorded += [f"{one} changed after it was read." for one in reading.changed()]
        return reading

    def plugin(self, registry: Registry, configured: Any, key: str) -> None:
        self.settings[registry.kind] = configured.name
        if words := self.options(registry, configured):
            self.settings[key] = words

    def options(self, registry: Registry, configured: Any) -> list[str]:
        if configured.name not in {entry.name for entry in registry.known()}:
            self.unrecorded.append(f"The {registry.kind} {configured.name} is not installed.")
        words = []
        for name, value in configured.options.items():
            try:
                words.append(option_word(name, _json(value)))
            except TypeError:
                self.unrecorded.append(f"The option {name} was no plain value.")
        return words

    def treated(self, given: dict[str, Any], analysis: Analysis) -> None:
        """The units and starts as the fit found them, unless the treatment column gives them."""
        for name in ("treated", "start"):
            given.pop(name, None)
        if given.pop("starts", ...) is None and not isinstance(given.get("end"), Mapping):
            return
        schedule = analysis.design.schedule
        panel = schedule.panel
        starts = {panel.units[unit]: panel.times[at] for unit, at in schedule.starts.items()}
        if isinstance(ends := given.get("end"), Mapping):
            by_place = {position(panel.units, unit): end for unit, end in ends.items()}
            own = (by_place.get(unit) for unit in schedule.starts)
            given["end"] = ["none" if end is None else end for end in own]
        self.plain({"treated": [*starts]})
        if "treatment" not in self.settings:
            self.plain({"start": [*starts.values()]})
        elif not starts.items() <= panel.starts.items():
            self.unrecorded.append(
                "The starts were not those of the treatment column. Give start and donors in its "
                "place."
            )

    def donors(self, donors: Any, analysis: Analysis) -> None:
        design = analysis.design
        units = design.schedule.panel.units
        lone = len(design.schedule.starts) == 1 and not isinstance(analysis.fit, Fit)
        if lone and not isinstance(donors, Mapping):
            # To the command, one unit is a staggered study only if it has a pool of its own.
            donors = {units[design.treated[0]]: units[design.donors] if donors is None else donors}
        if not isinstance(donors, Mapping):
            self.plain({"donors": several(donors)})
        elif pools := [[unit, *several(own)] for unit, own in donors.items() if own is not None]:
            self.plain({"pool": pools})

    def variants(self, variants: Mapping[str, Any]) -> None:
        for name, changes in variants.items():
            try:
                words = [word for pair in changes.items() for word in _variant_words(*pair)]
            except (AttributeError, TypeError):  # a fit or a function, in place of the changes
                self.unrecorded.append(f"The variant {name!r} was no plain value.")
            else:
                self.settings.setdefault("variant", []).append([text(name), *words])

    def covariates(self, covariates: Any, eta: Any) -> None:
        panels = [covariates] if isinstance(covariates, Panel) else list(covariates or ())
        etas = list(eta) if np.ndim(eta) else [eta] * len(panels)
        for number, (panel, own) in enumerate(zip(panels, etas, strict=True), 1):
            if reading := self.provenance(panel, f"Covariate {number}", "it the word file=PATH"):
                keys = {"file": reading.sources, "space": reading.space.name, "eta": own}
                keys |= {"time": "none"} | _reading(reading)
                words = [f"{k}={text(one)}" for k, value in keys.items() for one in several(value)]
                words += self.options(SPACES, reading.space)
                self.settings.setdefault("covariate", []).append(words)


def _variant_words(key: str, value: Any) -> list[str]:
    values = several(_plain(value))
    if key == "covariates" and not values:
        return ["covariates=none"]
    if key not in ("exclude", "donors") and len(values) != 1:
        raise TypeError(key)
    return [f"{key}={text(one)}" for one in values]


def _reading(reading: Provenance) -> dict[str, Any]:
    settings = dict(reading.settings)
    if isinstance(recode := settings.get("recode"), Mapping):
        settings["recode"] = [f"{text(mark)}={number}" for mark, number in recode.items()]
    if where := conditions(settings.pop("where", None)):
        settings["where"] = [
            f"{text(column)}={'' if pd.isna(one) else text(one)}"
            for column, wanted in where.items()
            for one in _values(wanted)
        ]
    return settings


def _values(wanted: Any) -> list[Any]:
    return [None] if wanted is None else several(wanted)


def _plain(value: Any) -> Any:
    """A value of TOML."""
    if isinstance(value, np.generic) and value.dtype.kind in "biuf":
        return value.item()
    if isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, datetime.date | np.datetime64 | pd.Period):
        return text(value)
    if isinstance(value, list | tuple | set | range | np.ndarray | pd.Index | pd.Series):
        return [_plain(one) for one in value]
    raise TypeError(type(value))


def _json(value: Any) -> Any:
    """An option, which may also be None or a table."""
    if isinstance(value, Mapping | pd.Series):
        return {text(key): _json(one) for key, one in value.items()}
    return None if value is None else _plain(value)
