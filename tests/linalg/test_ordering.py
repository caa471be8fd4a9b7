"""Orders of elimination, judged by dense elimination and by SciPy's maximum flow."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_flow
from support.capacity import energy_model

from pld_cli.base.arrays import Indices
from pld_cli.linalg.cholesky.nodes import Nodes
from pld_cli.linalg.ordering import cheapest as ordering
from pld_cli.linalg.ordering import tuning
from pld_cli.linalg.ordering.dissection import dissect
from pld_cli.linalg.ordering.elimination_tree import clique_edges, grow_tree
from pld_cli.linalg.ordering.graph import Graph
from pld_cli.linalg.ordering.vertex_cut import BETWEEN, SEPARATOR, SINK, SOURCE, Network, cut
from pld_cli.native.jit import kernel
from pld_cli.native.threads import ThreadPool
from pld_cli.transform.steps import in_stages

POOL = ThreadPool(2, lambda: None)


@kernel
def cut_all(graph: Graph, network: Network, nodes: Indices) -> None:
    cut(graph, network, nodes, 0, len(nodes), np.inf)


def random_cliques(rng, nodes, count):
    members = rng.integers(nodes, size=(count, 3))
    places = members.ravel(), np.repeat(np.arange(count), 3)
    return sparse.csc_array((np.ones(3 * count), places), (nodes, count))


def best_order(cliques):
    nothing = np.zeros(cliques.shape[0], dtype=bool)
    return ordering.cheapest_order(cliques, nothing, nothing, POOL)


@pytest.mark.parametrize("seed", range(20))
def test_a_cut_separates_with_as_few_nodes_as_there_are_disjoint_paths(seed):
    rng, n = np.random.default_rng(seed), 80
    ends = rng.integers(n, size=200)
    links = sparse.csr_array(
        (np.ones(200), (ends, np.clip(ends + rng.integers(1, 15, 200), 0, n - 1))), (n, n)
    )
    A = sparse.csr_array(links + links.T + sparse.eye_array(n))
    network = Network(*np.zeros((len(Network._fields), n), dtype=np.int32))
    network.role[:] = np.repeat([SOURCE, BETWEEN, SINK], [20, 40, 20])
    cut_all(
        Graph(A.indptr.astype(np.int32), A.indices.astype(np.int32)),
        network,
        np.arange(n, dtype=np.int32),
    )

    capacity = np.zeros((2 * n + 2, 2 * n + 2), dtype=np.int32)  # entrances, exits, source, sink
    capacity[:n, n:-2], capacity[n:-2, :n] = np.eye(n), n * (A.toarray() > 0)
    capacity[-2, :20] = capacity[n + 60 : -2, -1] = n
    assert (network.role == SEPARATOR).sum() == maximum_flow(
        sparse.csr_array(capacity), 2 * n, 2 * n + 1
    ).flow_value
    rest = np.flatnonzero(network.role != SEPARATOR)
    part = connected_components(A[rest][:, rest])[1]
    assert not set(part[rest < 20]) & set(part[rest >= 60])


@pytest.mark.parametrize("seed", range(20))
def test_the_counted_entries_are_those_that_elimination_makes(seed):
    rng = np.random.default_rng(seed)
    cliques, rank = random_cliques(rng, 60, 35), rng.permutation(60).astype(np.int32)
    filled = (cliques @ cliques.T).toarray()[np.ix_(np.argsort(rank), np.argsort(rank))] > 0
    for j in range(60):
        filled[j + 1 :, j + 1 :] |= np.outer(filled[j + 1 :, j], filled[j + 1 :, j])
    assert np.array_equal(
        grow_tree(clique_edges(cliques, rank)).below, np.tril(filled, -1).sum(axis=0)
    )


@pytest.mark.parametrize("seed", range(5))
def test_any_graph_gets_a_permutation(seed):
    order = best_order(random_cliques(np.random.default_rng(seed), 1500, 400 * (seed + 1)))
    assert np.array_equal(np.sort(order.rank), np.arange(1500))


def test_a_tree_is_ordered_without_fill():
    child = np.arange(1, 2000)
    parent = np.random.default_rng(0).integers(child)
    places = np.append(child, parent), np.tile(child - 1, 2)
    order = best_order(sparse.csc_array((np.ones(2 * len(child)), places)))
    assert order.tree.below.sum() == len(child)


def test_fill_grows_with_the_horizon_and_no_faster():
    entries = []
    for T in (1000, 8000):
        model = energy_model(T, plants=8, period=24, cap=0.3)
        problem = in_stages(model.staircase(), model.structure())[0]
        nodes = Nodes(problem, problem.matrix.to_sparse())
        # The capacities and the cap are left out, whatever their length; the daily peaks are not.
        assert (nodes.in_border.sum(), len(nodes.long)) == (8, 8 + T // 24 + (T % 24 >= 16))
        order = ordering.cheapest_order(nodes.cliques, nodes.in_border, nodes.comes_last, POOL)
        entries.append(order.tree.below.sum())
    assert entries[1] < 10 * entries[0]


def test_a_cut_that_takes_too_long_is_given_up_and_the_order_is_whole(monkeypatch):
    cliques = random_cliques(np.random.default_rng(0), 2000, 2000)
    graph = ordering._graph(cliques, np.zeros(2000, dtype=bool))
    order = np.flatnonzero(np.diff(graph.start)).astype(np.int32)
    assert [dissect(graph, order.copy(), effort, POOL)[1] for effort in (0, np.inf)] == [
        False,
        True,
    ]
    monkeypatch.setattr(tuning, "WORTH_DISSECTING", 0)
    monkeypatch.setattr(tuning, "CUT_EFFORT", (0, 0))
    assert sorted(best_order(cliques).rank) == list(range(2000))
