import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from optmaint import InputError
from optmaint.reliability.modules import chances, failure_time, members, series_blocks
from optmaint.reliability.structures import parse_structure, resolve
from tests.support import random_structure, works


def module(structure, names, families=None, subsystems=None):
    return resolve(parse_structure(structure), list(names), families or {}, subsystems or {})


@given(st.integers(0, 2**32), st.integers(1, 8))
def test_any_structure_agrees_with_listing_every_state(seed, size):
    rng, names = random.Random(seed), "abcdefgh"[:size]
    structure = random_structure(rng, list(names))
    fails = np.array([10 ** rng.uniform(-9, 0) for _ in names])
    states = np.array(list(itertools.product([False, True], repeat=size)))
    up = np.array([works(structure, set(itertools.compress(names, state))) for state in states])
    weights = np.where(states, 1 - fails, fails).prod(axis=1)
    system = module(structure, names)
    assert chances(system, 1 - fails, fails) == pytest.approx((weights[up].sum(), weights[~up].sum()), rel=1e-12, abs=0)
    assert (failure_time(system, states.T * 1.0) == up).all()
    assert sorted(m for block in series_blocks(system) for m in members(block)) == list(range(size))


def test_50_out_of_100_unlike_components_need_no_list_of_states():
    names, working = [f"c{n}" for n in range(100)], np.linspace(0.3, 0.8, 100)
    up, _ = chances(module({"needed": 50, "of": names}, names), working, 1 - working)
    assert up == pytest.approx(stats.poisson_binom(working).sf(49), rel=1e-10)


def test_a_long_ladder_from_networkx_matches_its_transfer_matrix():
    rungs, r = 60, 0.9
    graph = nx.DiGraph([("in", "a0"), ("in", "b0"), (f"a{rungs - 1}", "out"), (f"b{rungs - 1}", "out")])
    for n in range(rungs - 1):
        graph.add_edges_from([(f"a{n}", f"a{n + 1}"), (f"b{n}", f"b{n + 1}"), (f"a{n}", f"b{n + 1}")])
    names = [node for node in graph if node not in ("in", "out")]
    step = np.array([[r, (1 - r) * r], [0, r]])  # states: a is reached; only b is
    up, _ = chances(module({"network": graph}, names), [r] * 120, [1 - r] * 120)
    assert up == pytest.approx(np.linalg.matrix_power(step, rungs)[0].sum())


def test_a_count_means_each_member_and_a_subsystem_its_components_in_parallel():
    names, half = ["p-1", "p-2", "x", "y"], [0.5] * 4
    system = module({"series": ["p", "s"]}, names, {"p": names[:2]}, {"s": names[2:]})
    assert math.isclose(chances(system, half, half)[0], 0.25 * 0.75)


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        ({"series": ["pump", "valv"]}, "'valv' is not a component; did you mean 'valve'"),
        ("pump", "unused: 'valve'"),
        ({"network": [["in", "pump"], ["valve", "out"]]}, "no path from 'in' to 'out'"),
        ({"network": [["in", "pump"], ["pump", "out"], ["pump", "valve"]]}, "through 'valve'"),
        ({"network": [["in", "out"], ["in", "pump"]]}, "never fail"),
        ({"network": [["in", "pump", "out"]]}, "pair of names"),
        ({"needed": 3, "of": ["pump", "valve"]}, "needs 3 of only 2"),
        ({"needed": 0, "of": ["pump", "valve"]}, "1 or more"),
        ({"paralel": ["pump", "valve"]}, "did you mean 'parallel'"),
        ({"series": []}, "something in it"),
    ],
)
def test_a_faulty_structure_is_explained(structure, words):
    with pytest.raises(InputError, match=words):
        module(structure, ["pump", "valve"])
