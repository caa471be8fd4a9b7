"""A general LP from plain arrays."""

from pld_cli import GeneralLP
from pld_cli.lp.objective import Objective


def general(name, columns, rows, A, cost, lower, upper, row_lower, row_upper, offset=0.0, **more):
    more |= {"lower": lower, "upper": upper, "row_lower": row_lower, "row_upper": row_upper}
    objective = Objective(cost, offset)
    return GeneralLP.stated(objective, name=name, columns=columns, rows=rows, A=A, **more)
