"""Choices of the planner that change only the speed, so that no classification would show their loss."""

import numpy as np
import pytest

from sage_lattice_neighbors.genus.search.ledger import Ledger
from sage_lattice_neighbors.genus.search.plans import Admission, Lane, Plan
from sage_lattice_neighbors.genus.search.register import Register
from sage_lattice_neighbors.genus.search.strategy import Strategy


@pytest.mark.parametrize(
    ("rank", "primes", "expected"), [(12, [2, 3, 5, 7], 3), (18, [2, 5, 7], 7), (16, [2, 3, 5, 11, 13], 13)]
)
def test_past_3_the_fixed_lines_have_cube_roots_of_unity(rank, primes, expected):
    assert [lane.prime for lane in Strategy(rank).first_lanes(primes, True, 1) if lane.is_fixed] == [expected]


@pytest.mark.parametrize(
    ("rank", "work", "news", "is_urgent"),
    [(16, 80000, 10, True), (16, 80000, 500, False), (16, 1000, 10, False), (27, 80000, 10, False)],
)
def test_only_rare_and_cheap_news_go_before_the_planned_jobs(rank, work, news, is_urgent):
    zeros = np.zeros(news, int)
    waiting = Admission(0, zeros, np.zeros((news, rank), int), np.arange(news, dtype=np.uint64), zeros)
    plan = Plan((Lane(2, False),), jobs=((),), waiting=(waiting,), work=work, work_at_news=work)
    urgent = Strategy(rank).with_urgent_job(plan, Register(Ledger((0, 0, 1))))
    assert (urgent is not None) == is_urgent
    if is_urgent:
        [first], later = urgent.jobs
        assert len(first.parents) == news and later == () and not urgent.waiting
