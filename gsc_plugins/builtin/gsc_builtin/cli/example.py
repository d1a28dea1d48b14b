"""`gsc demo --data`: `gsc fit` on one of the real examples."""

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import gsc_core as gsc
from gsc_builtin.cli import fit, shared
from gsc_builtin.cli.parser import load_command
from gsc_builtin.cli.spelling import as_flag
from gsc_builtin.cli.study_keys import as_arguments, flags_of_a_run
from gsc_builtin.examples.download import entry, fetch
from gsc_builtin.reading.file import File
from gsc_builtin.reading.readers import read_file
from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.atomic import check_target
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.folder import as_json
from gsc_builtin.reporting.record import record
from gsc_core.errors import DataError


def run(args: Namespace) -> None:
    example, analysis = entry(args.data), carry_out(args)
    if args.json:
        print(as_json(record(analysis)))
        return
    about = f"{example['description']} Data: {example['source']}. Cite {example['citation']}."
    print(
        Section("Real data", [about]).text(), summary(analysis, args.full), sep="\n\n", end="\n\n"
    )
    if published := example.get("published"):
        print(_against_the_paper(analysis.first, published).text(), end="\n\n")
    if args.csv is None:
        print(f"Add --csv {args.data}.csv for a copy of the data, or --report demo.html for plots.")
        return
    flags = [as_flag(key, one, "space") for key, one in example.get("options", {}).items()]
    names = example.get("names", {})
    columns = {key: names.get(str(one), one) for key, one in example["reading"].items()}
    settings = _settings(example) | columns
    flags += [as_flag(key, one) for key, one in settings.items() if key != "option"]
    print(f"The data are in {args.csv}. To analyse them, or a file like them:\n")
    print("  gsc fit", shlex.quote(args.csv), *flags)


def carry_out(args: Namespace) -> Analysis:
    example = entry(args.data)
    if args.option or args.seed or args.space not in ("function", example["space"]):
        raise DataError(
            "--data has its own space, and draws nothing. Leave out SPACE, --option and --seed."
        )
    shared.check_output(args)
    csv = None if args.csv is None else check_target(args.csv)
    gsc.get_space(example["space"])  # a missing plugin would make the download useless
    path = fetch(args.data)
    study = as_arguments(load_command("fit").parser, _settings(example) | {"file": str(path)})
    for name in (flags_of_a_run() | {"words", "heard"}) & vars(args).keys():
        setattr(study, name, getattr(args, name))
    return fit.carry_out(
        study, {} if csv is None else {csv: _as_csv(path, example.get("names", {}))}
    )


def _settings(example: dict[str, Any]) -> dict[str, Any]:
    design = {key: example[key] for key in ("treated", "start", "backdate") if key in example}
    space = {"space": example["space"], "option": example.get("options", {})}
    return space | example["reading"] | design


def _as_csv(path: Path, names: dict[str, str]) -> bytes:
    table = read_file(File(path.name, path)).frame
    return table.rename(columns=names).to_csv(index=False).encode()


def _against_the_paper(found: gsc.Fit, published: list[float]) -> Section:
    ours = found.distances.loc[found.start :]
    table = pd.DataFrame({"published": published, "gsc": ours.round(3)})
    return Section("Against the paper", ["The distance from the synthetic control:", table])
