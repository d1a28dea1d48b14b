"""The flags that say who was treated, and how the counterfactual is made."""

from typing import Any

from gsc_builtin.cli.arguments import add_seed, literal, many, pairs


def add_study(parser: Any) -> None:
    group = parser.add_argument_group("the study")
    add = group.add_argument
    add("--treated", action="append", metavar="UNIT", help="repeat it, with --start, if staggered")
    add("--start", action="append", metavar="PERIOD", help="the first treated period")
    add("--end", action="append", metavar="PERIOD", help="the last one, if the treatment stops")
    add("--treatment", metavar="COLUMN", help="1 while a unit is treated, in place of those")
    add("--unit-weight", metavar="COLUMN", help="weigh treated units by it, as before their starts")
    many(group, "--donors", "UNIT", "by default all that are never treated; or not-yet-treated")
    add(
        "--pool",
        nargs="+",
        action="append",
        metavar="UNIT",
        help="a treated unit and then its own donors; repeat it for more",
    )
    add(
        "--covariate",
        nargs="+",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a column to match too, with keys such as since=, until=, collapse=mean, eta=, file=, "
        "space= and time=none; repeat it for more",
    )
    add(
        "--read-whole",
        action="store_true",
        help="read the outcome and each covariate as Python does: whole, and by its own keys alone",
    )
    add("--eta", type=literal, default=1.0, help="the covariates' factor, or auto (default: 1)")
    add(
        "--outcome",
        nargs="+",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a further outcome, given as a covariate is, with the keys name= and scale= too; "
        "it needs gsc-plugin-product",
    )
    add("--scale", type=literal, help="the factor of each of several outcomes (default: auto)")
    add(
        "--anticipation",
        type=int,
        default=0,
        metavar="N",
        help="periods before the start to leave out of the fit, the intervals and the effect",
    )
    add("--draws", type=int, metavar="N", help="placebo draws, if staggered (default: 199)")
    add_seed(group)


def add_method(parser: Any) -> None:
    group = parser.add_argument_group("the estimator")
    add = group.add_argument
    add("--estimator", default="plain", help="see `gsc plugins` (default: plain)")
    pairs(group, "--estimator-option", "an option of the estimator, such as ridge=forecast")
    add("--ridge", type=literal, help="for augmented: a number, or forecast")
    add("--penalty", type=float, default=0.0, help="favours donors near the treated unit")
    add("--solver", default="auto", help="see `gsc plugins` (default: auto)")
    pairs(group, "--solver-option", "an option of the solver, such as upper=0.5")
