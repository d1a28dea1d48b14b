"""What a program can rely on, as data. Run at a release, with its commit, it pins that."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import shlex
import sys
import tomllib
import typing
from pathlib import Path

import gsc_core as gsc
from gsc_builtin.cli.parser import build_parser
from gsc_core import hooks
from gsc_core.cli import main

HERE = Path(__file__).parent
MODULES = ("", ".plot", ".testing", ".toolkit", ".drawing", ".manifolds", ".cli")
# Their constructors are the core's own business.
MADE_BY_THE_CORE = ("Fit", "Table", "WeightProblem")
TABLE = "--space euclidean --unit unit --time period --index component --value value"
STUDY = f"fit table.csv {TABLE} --treated=Unit\\ 0 --start 33"
RUNS = {
    "demo": "demo euclidean",
    "fit": f"{STUDY} --placebos --leave-one-out --backdate 30 --compare labels=None",
    "augmented": f"{STUDY} --estimator augmented --method jackknife+",
    "did": f"{STUDY} --estimator did --covariate index=component value=value",
    "staggered": f"{STUDY} --treated=Unit\\ 1 --start 30 --draws 9",
    "audit": f"{STUDY} --audit --alpha 0.2 --simultaneous --method placebo --anticipation 1",
    "forecast": f"{STUDY} --estimator augmented --ridge forecast --method t-test",
    "balance": f"{STUDY} --eta auto --covariate index=component value=value collapse=mean",
    "not-yet": f"{STUDY} --treated=Unit\\ 1 --start 30 --draws 3 --donors not-yet-treated",
    "simulate": "simulate euclidean --replications 2",
    "plugins": "plugins",
}


def arguments(function):
    """In order, each as it stands in the signature, with * before those given by name only."""
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + str(one.replace(annotation=one.empty))
        for one in inspect.signature(function).parameters.values()
    ]


def members(owner, name):
    """The public attributes of a class or an instance, with the arguments of its methods."""
    kind = owner if isinstance(owner, type) else type(owner)
    fields = (
        [one.name for one in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in sorted({*dir(owner), *fields}):
        if not member.startswith("_"):
            found = inspect.getattr_static(kind, member, None)
            yield f"{name}.{member}", arguments(found) if inspect.isfunction(found) else []


def instances():
    truth = gsc.simulate("euclidean", rng=0)
    fit = gsc.fit(truth.panel, truth.treated, truth.start)
    split = gsc.conformal(fit)
    several = gsc.fit_staggered(truth.panel, {"Unit 0": 31, "Unit 1": 25}, draws=3)
    return {
        "panel": truth.panel,
        "space": fit.space,
        "solver": gsc.get_solver("active-set"),
        "simulation": truth,
        "fit": fit,
        "conformal": split,
        "region": split.region(truth.start),
        "effect_set": split.effect_set(truth.start),
        "global_test": gsc.global_test(fit),
        "permutation_test": gsc.permutation_test(fit),
        "placebo_in_space": gsc.placebo_in_space(fit),
        "leave_one_out": gsc.leave_one_out(fit),
        "compare_metrics": gsc.compare_metrics(fit, [{}]),
        "fit_staggered": several,
        "effects": gsc.effects(fit),
        "pooled_effects": gsc.effects(several),
        "effects_by_part": gsc.effects_by_part(fit),
        "audit": gsc.audit(fit),
    }


def names():
    found = {}
    for module in (importlib.import_module(f"gsc_core{end}") for end in MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(value) and not typing.get_origin(value)
            if is_class and issubclass(value, Exception):
                found |= {f"{path} is {base.__name__}": [] for base in value.__mro__}
                continue
            made = inspect.isfunction(value) or (is_class and name not in MADE_BY_THE_CORE)
            found[path] = arguments(value) if made else []
            found |= members(value, path) if is_class else {}
    for name, value in instances().items():
        found |= members(value, f"<{name}>")
    for specs in (hooks.SpaceHooks, hooks.SolverHooks, hooks.ReaderHooks):
        found |= members(specs, "<hook>")
    return found


def flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": {"default": repr(one.default), "choices": list(one.choices or ())}
        for command, parser in commands.items()
        for one in parser._actions
        for flag in one.option_strings or [one.dest]
    }


def entry_points():
    root = HERE.parents[1]
    projects = [root / "pyproject.toml", *sorted(root.glob("gsc_plugins/*/pyproject.toml"))]
    tables = (tomllib.loads(path.read_text(encoding="utf-8"))["project"] for path in projects)
    return {
        f"{table['name']} {group}": list(points)
        for table in tables
        for group, points in table["entry-points"].items()
    }


def run(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(shlex.split(command)) == 0
    return output.getvalue()


def keys(value, path=""):
    """Every path through the JSON, with * for a unit, a period or a place in a list."""
    items = enumerate(value) if isinstance(value, list) else ()
    for key, item in value.items() if isinstance(value, dict) else items:
        label = str(key).lstrip("-").isdigit() or key.startswith("Unit ")
        yield (longer := f"{path}/{'*' if label else key}")
        yield from keys(item, longer)


def json_keys(name):
    """It leaves table.csv in the working folder."""
    gsc.simulate("euclidean", donors=6, pre=32, post=3, rng=0).panel.to_frame().to_csv("table.csv")
    return sorted(set(keys(json.loads(run(f"{RUNS[name]} --json")))))


if __name__ == "__main__":
    interface = {"names": names(), "flags": flags(), "entry_points": entry_points()}
    interface["json"] = {name: json_keys(name) for name in RUNS}
    parts = []
    for part, entries in interface.items():
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    pinned = HERE / "released" / sys.argv[1] / "interface.json"
    pinned.write_text("{\n" + ",\n".join(parts) + "\n}\n")
