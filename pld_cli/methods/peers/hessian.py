"""An objective as the interior-point peers take it."""

from scipy import sparse

from ...base.arrays import Floats
from ...lp.objective import Objective


def upper_hessian_and_cost(objective: Objective) -> tuple[sparse.csc_matrix, Floats]:
    """Q on and above its diagonal, and c, of ½ vᵀQ v + c·v."""
    objective = objective.expanded()
    if objective.squares is None:
        return sparse.csc_matrix((len(objective.linear),) * 2), objective.linear
    return sparse.csc_matrix(sparse.triu(objective.squares.matrix())), objective.linear
