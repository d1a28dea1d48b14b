"""The built-in subcommands and their flags. Nothing here imports a numerical library."""

import importlib
from argparse import SUPPRESS, ArgumentParser, Namespace

from gsc_builtin.cli.analysis_flags import (
    add_checks,
    add_effects,
    add_json,
    add_output,
    add_tests,
    add_workers,
)
from gsc_builtin.cli.arguments import add_seed, pairs
from gsc_builtin.cli.study_flags import add_method, add_study
from gsc_builtin.cli.table_flags import add_table_flags
from gsc_core.hooks import hookimpl

_EXAMPLE = """example:
  gsc fit fertility.csv --space function --unit country --time year --index age \\
      --value asfr --treated "East Germany" --start 1972 --report report.html"""


class Builtin:
    """A subcommand that is run by the module of its name, which is imported only then."""

    @hookimpl
    def run_command(self, args: Namespace) -> int | None:
        return importlib.import_module(f"gsc_builtin.cli.{args.command}").run(args)


class Fit(Builtin):
    """Analyse a table."""

    @hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.usage = "gsc fit FILE --space SPACE --unit COLUMN --time COLUMN ..."
        parser.epilog = _EXAMPLE
        add_table_flags(parser)
        add_study(parser)
        add_method(parser)
        add_effects(parser)
        add_tests(parser)
        add_checks(parser)
        add_workers(parser)
        add_output(parser)


class Demo(Builtin):
    """Analyse simulated data with a known effect, or a real example."""

    @hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        _add_space(parser)
        parser.add_argument(
            "--data",
            metavar="NAME",
            help="a real study, downloaded once: fertility, age_at_death, electricity, income, "
            "prop99 or castle",
        )
        parser.add_argument("--csv", metavar="FILE", help="write the data, to show their layout")
        add_workers(parser)
        add_output(parser)


class Run(Builtin):
    """Repeat a study from its file.

    Any flag of `gsc fit` may follow. A value replaces the study's own, and a list adds to it.
    """

    @hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study", metavar="STUDY", help="a study.toml, or the folder with one")
        add_workers(parser)
        add_output(parser)
        fit = ArgumentParser()
        Fit().add_arguments(fit)
        for flag in fit._actions:
            if flag.option_strings and flag.option_strings[0] not in parser._option_string_actions:
                flag.required, flag.help = False, SUPPRESS
                parser._add_action(flag)


class Simulate(Builtin):
    """Measure coverage and power by simulation."""

    @hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        _add_space(parser)
        for name, default, words in (
            ("donors", 10, "the number of donors"),
            ("pre", 30, "periods before the start"),
            ("post", 3, "periods from the start"),
            ("effect", 0.0, "the distance that treatment moves the outcome"),
            ("noise", 0.1, "the scale of the perturbations"),
            ("replications", 200, "the number of panels"),
        ):
            words += f" (default: {default:g})"
            parser.add_argument(
                f"--{name}", type=type(default), default=default, metavar="N", help=words
            )
        add_json(parser)
        add_method(parser)
        add_tests(parser)
        add_workers(parser)


class Plugins(Builtin):
    """List the installed spaces, estimators, solvers, readers and commands."""

    @hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_json(parser)


class Check(Builtin):
    """Check a plugin against the laws of its kind."""

    @hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "name", metavar="NAME", help="a space, a solver, an estimator or a reader"
        )
        parser.add_argument("--sample", metavar="FILE", help="for a reader, a file in its format")
        pairs(parser, "--option", "one of its options")
        add_seed(parser)


def _add_space(parser: ArgumentParser) -> None:
    parser.add_argument(
        "space", nargs="?", default="function", metavar="SPACE", help="(default: function)"
    )
    pairs(parser, "--option", "an option of the space")
    add_seed(parser)
