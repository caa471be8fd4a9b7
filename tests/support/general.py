"""A general LP from plain arrays."""

from pld_cli import GeneralLP
from pld_cli.lp.objective import Objective


def general(name, columns, rows, A, cost, *sides, offset=0.0, **more):
    return GeneralLP.stated(name, columns, rows, A, Objective(cost, offset), *sides, **more)
