"""A one-area dispatch as a box-bounded function, for general-purpose metaheuristics."""

import time

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination
from scipy.optimize import differential_evolution

from gridswarm.solve.curves.table import segment_cost
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import fix_commitment

POPULATION, FINE_PER_MW = 100, 10_000


class Decoder:
    """Each gene is a unit's share of its ramp window. The mismatch is then spread over the units by their room."""

    def __init__(self, problem):
        self.fixed = fix_commitment(problem)
        self.units = self.fixed.layout.units
        self.shape = self.fixed.low_mw[:, self.units].shape
        self.size = int(np.prod(self.shape))

    def outputs_mw(self, genes):
        fixed, units = self.fixed, self.units
        mw = genes.reshape(-1, *self.shape).copy()
        for period in range(self.shape[0]):
            low_mw, high_mw = fixed.low_mw[period, units], fixed.high_mw[period, units]
            if period:
                low_mw = np.maximum(low_mw, mw[:, period - 1] - fixed.fall_mw[period, units])
                high_mw = np.minimum(high_mw, mw[:, period - 1] + fixed.rise_mw[period, units])
            row_mw = low_mw + mw[:, period] * (high_mw - low_mw)
            short_mw = fixed.problem.load_mw[period] - row_mw.sum(axis=1, keepdims=True)
            room_mw = np.where(short_mw > 0, high_mw - row_mw, row_mw - low_mw)
            mw[:, period] = row_mw + room_mw * np.clip(short_mw / (room_mw.sum(axis=1, keepdims=True) + 1e-12), -1, 1)
        return mw

    def costs(self, genes):
        mw = self.outputs_mw(genes)
        fines = FINE_PER_MW * np.abs(mw.sum(axis=2) - self.fixed.problem.load_mw[:, 0]).sum(axis=1)
        return segment_cost(self.fixed.layout.curves.segments[self.units], mw).sum(axis=(1, 2)) + fines

    def dispatch(self, genes):
        mw = np.zeros_like(self.fixed.low_mw)
        mw[:, self.units] = self.outputs_mw(genes)[0]
        return Point(self.fixed, mw).dispatch


def solve_in_pymoo(problem, seconds):
    decoder = Decoder(problem)

    class Dispatch(Problem):
        def _evaluate(self, genes, out, *args, **kwargs):
            out["F"] = decoder.costs(genes)

    box = Dispatch(n_var=decoder.size, xl=0.0, xu=1.0)
    return decoder.dispatch(minimize(box, PSO(pop_size=POPULATION), TimeBasedTermination(seconds), seed=1).X)


def solve_in_scipy(problem, seconds):
    decoder, end = Decoder(problem), time.perf_counter() + seconds
    found = differential_evolution(
        lambda genes: decoder.costs(genes.T),
        [(0, 1)] * decoder.size,
        init=np.random.default_rng(1).random((POPULATION, decoder.size)),
        recombination=0.1,  # few genes at a time suits a cost that is nearly separable
        maxiter=10**9,
        tol=0,
        rng=1,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=lambda intermediate_result: time.perf_counter() > end,
    )
    return decoder.dispatch(found.x)
