"""All that the built-in reading, reporting and command may use beyond the core's contract.

None of it is public. The built-ins share the core's wheel, so these names can change with them.
"""

from gsc_core.checks import require, run_laws
from gsc_core.estimation.balance import balance, is_number
from gsc_core.estimation.cell_sizes import cell_sizes
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.direction import has_parts, parts_table, quantity
from gsc_core.estimation.donor_pools import NOT_YET
from gsc_core.estimation.fit import Fit, design_of, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.missing import filled_cells, left_out
from gsc_core.estimation.refits import named
from gsc_core.estimation.result import Result, Worded, arguments_of, basis_of, snapshot
from gsc_core.estimation.strict_json import strict
from gsc_core.estimation.study import Study, require_suited
from gsc_core.estimation.workers import listening, progress
from gsc_core.geometry.axes import axis_labels
from gsc_core.geometry.measures import DISTANCE, Measure, parts_of
from gsc_core.geometry.space import Space, admit, as_space, with_options
from gsc_core.geometry.stacks import Array, frozen, lengths, repeat, scaled, stack
from gsc_core.inference.audit import Audit, audit
from gsc_core.inference.backdating import placebo_in_time
from gsc_core.inference.conformal import METHODS as CONFORMAL_METHODS
from gsc_core.inference.conformal import Conformal, conformal
from gsc_core.inference.diagnostics import false_alarm_diagnostics
from gsc_core.inference.donors import ALTERNATIVES
from gsc_core.inference.effects import METHODS as EFFECT_METHODS
from gsc_core.inference.effects import Effects, effects, placebo_count
from gsc_core.inference.event_study import PooledEffects, own_effects
from gsc_core.inference.evidence import own_errors
from gsc_core.inference.false_alarms import METHODS as FALSE_ALARM_METHODS
from gsc_core.inference.false_alarms import PlaceboStudy
from gsc_core.inference.joint import BLOCKS as BLOCK_LAYOUTS
from gsc_core.inference.joint import JointTest, global_test, permutation_test
from gsc_core.inference.leave_one_out import LeaveOneOut, leave_one_out
from gsc_core.inference.parts import PartEffects, effects_by_part, signed_parts
from gsc_core.inference.placebos import Placebos, placebo_in_space
from gsc_core.inference.pooled_interval import Row
from gsc_core.inference.ranks import (
    check_alpha,
    check_power,
    reaches,
    scores_needed,
    training_periods,
)
from gsc_core.inference.scores import backtest_length, part_scales
from gsc_core.inference.sensitivity import MetricComparison, compare_metrics, panel_under
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.inference.ttest import BLOCKS as T_TEST_BLOCKS
from gsc_core.inference.ttest import blocks as t_test_blocks
from gsc_core.panels.collapse import collapse_panel
from gsc_core.panels.data import MAX_GB, PanelData, cell_name
from gsc_core.panels.grids import bounds, finite
from gsc_core.panels.identical_units import describe_identical, warn_of_identical
from gsc_core.panels.labels import (
    factorize,
    find_unit,
    flat_table,
    number,
    plain,
    position,
    several,
    text,
    unit_name,
    warn_of_lookalikes,
)
from gsc_core.panels.panel import Panel, Trajectory, as_panel, data_of
from gsc_core.panels.periods import (
    between,
    calendar_positions,
    dates_in,
    find_period,
    period_position,
    within,
)
from gsc_core.panels.records import SHOWN, Gaps, Records, Repeats, require_cells, reserve
from gsc_core.panels.simulation import Simulation
from gsc_core.panels.spans import DAY, date_of
from gsc_core.panels.table import Table
from gsc_core.panels.timeline import arrange, read_timeline, timeline_of
