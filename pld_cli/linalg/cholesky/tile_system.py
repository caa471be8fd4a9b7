"""The normal equations of a staircase without a border, in dense tiles and in time order."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...lp.staircase import Staircase
from ...native.jit import bind
from ...native.threads import ThreadPool, map_timetable, pipeline_timetable
from .coupling import Coupling
from .embedding import Embedding
from .normal_matrix import form_normal_matrix, plan_normal_matrix
from .packed import Padding, fill_packs, pack_columns, pack_rows, product, subtract_product
from .tile_cholesky import factor, solve_factored


class TileSystem:
    name = "tiles"
    row_order: Ints | None = None
    coupling: Coupling | None = None
    rows: Embedding
    columns: Embedding

    def __init__(self, problem: Staircase, pool: ThreadPool) -> None:
        G, self.pool = fill_packs(problem.matrix), pool
        self.rows, self.columns = rows, columns = Padding(G.row_start), Padding(G.col_start)
        self.G = pack_rows(G, rows, columns)
        pool.check()
        transposed = pack_columns(G, rows, columns)
        pool.check()
        self.M, recipes = plan_normal_matrix(self.G, rows)
        self._form = bind(form_normal_matrix, self.G, recipes, self.M)
        self._factor = bind(factor, self.M)
        self._solve = bind(solve_factored, self.M)
        self._residual, self._transposed = bind(subtract_product, self.G), bind(product, transposed)

        self._row_packs, self._column_packs = len(self.G.pattern), len(transposed.pattern)
        tiles = int(self.M.start[-1])
        self._product_work = int(np.diff(self.G.start)[self.G.pattern].sum())
        self.factor_work = (self._product_work + 4 * tiles) * tiles // max(1, self._row_packs)
        self.solve_work = 8 * tiles + 2 * self._product_work
        form_work = self._product_work * tiles // max(1, self._row_packs)
        self._factoring = pipeline_timetable(
            self._row_packs, form_work, self.factor_work - form_work
        )

    def critical_paths(self, threads: int) -> tuple[float, float]:
        """Only the products are shared out; the tiles follow one another."""
        product = map_timetable(self._row_packs, self._product_work).critical_path(threads)
        solving = self.solve_work - 2 * (self._product_work - product)
        return self._factoring.critical_path(threads), solving

    def factor(self, theta: Floats, regularization: float) -> None:
        calls = {"prepare": bind(self._form, theta), "finish": bind(self._factor, regularization)}
        self.pool.run(self._factoring, calls)

    def solve(self, w: Floats, b: Floats, x: Floats, Gt_x: Floats) -> None:
        self.residual(w, b, x)
        self._solve(x)
        self.transposed_product(x, Gt_x)

    def residual(self, w: Floats, b: Floats, out: Floats) -> None:
        self.pool.parallel_map(bind(self._residual, w, b, out), self._row_packs, self._product_work)

    def transposed_product(self, y: Floats, out: Floats) -> None:
        self.pool.parallel_map(
            bind(self._transposed, y, out), self._column_packs, self._product_work
        )
