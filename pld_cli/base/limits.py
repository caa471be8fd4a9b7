"""Limits on input, checked before anything of that size is allocated."""

from .errors import InputError

MAX_HORIZON = 10_000_000
MAX_STAGE_WIDTH = 20_000  # states, controls or constraints in one stage
MAX_VARIABLES = 50_000_000  # also the most rows
MAX_STORED_ENTRIES = 100_000_000  # numbers in one matrix, over all its distinct stages
MAX_NONZEROS = 1_000_000_000
MAX_FILE_BYTES = 1 << 30  # CSV, MPS, LP and result files, also once unzipped
MAX_SHEET_CELLS = 30_000_000  # between the cells of a sheet that is mostly empty
MAX_YAML_BYTES = 64 << 20
MAX_YAML_DEPTH = 32
MAX_ALIAS_VALUES = 2_000_000  # values that YAML aliases may add
MAX_EXPRESSION_LENGTH = 100_000
MAX_EXPRESSION_DEPTH = 50
MAX_LAGGED_NAMES = 10_000  # that one expression reaches, each with each of its lags
MAX_LAGGED_NAMES_IN_ALL = 100_000  # in one file, and one more for each character of its expressions
MAX_OUTCOMES = 1_000_000  # of a distribution; for SDDP, of a stage with all that it remembers
MAX_TREE_SIZE = 30_000_000  # columns, rows and terms
MAX_PATH_VALUES = 200_000_000  # paths times the columns of one
MAX_WORKBOOK_CELLS = 30_000_000  # that are written, in all its sheets
MAX_RUNS = 1_000_000  # in one experiment
MAX_VARIANTS = 10_000  # in one sweep, which holds them all in memory


def require_at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,.0f} {what} is beyond the limit of {limit:,}")


def require_model_fits(horizon: int, states: int, controls: int, constraints: int) -> None:
    require_at_most(horizon, MAX_HORIZON, "stages")
    for count, what in ((states, "states"), (controls, "controls"), (constraints, "constraints")):
        require_at_most(count, MAX_STAGE_WIDTH, what)
    require_at_most(horizon * (states + controls), MAX_VARIABLES, "variables")
    require_at_most(horizon * (states + constraints), MAX_VARIABLES, "rows")


def require_matrices_fit(horizon: int, states: int, controls: int, constraints: int) -> None:
    require_model_fits(horizon, states, controls, constraints)
    block = (states + constraints) * (states + controls)
    require_at_most(block, MAX_STORED_ENTRIES, "matrix entries in a stage")


def require_extras_fit(entries: int) -> None:
    require_at_most(entries, MAX_VARIABLES, "decisions, totals, blocks and bounds on decisions")
