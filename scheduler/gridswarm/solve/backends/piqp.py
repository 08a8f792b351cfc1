"""Solves a convex quadratic program in piqp, an interior-point solver."""

import numpy as np
import piqp
from scipy import sparse

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import SolverError
from gridswarm.solve.formulation.program import Program

# Balances must hold far within the checker's tolerance, and programs are scaled already.
_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-13,
    "eps_duality_gap_abs": 1e-9,
    "reg_lower_limit": 1e-13,
    # Slacks make every program feasible; at the default, one whose ramps leave no interior is taken for infeasible.
    "eps_primal_inf": 1e-12,
    "eps_dual_inf": 1e-12,
    "preconditioner_iter": 0,
    "max_iter": 100,
}
_CAREFUL = {"preconditioner_iter": 10, "iterative_refinement_always_enabled": True, "max_iter": 200, "eps_abs": 1e-8}
_LOOSE = _CAREFUL | {"eps_rel": 1e-9, "eps_duality_gap_rel": 1e-9}
# On a degenerate program the steps can stall; other scalings and looser tolerances then get through.
_ATTEMPTS: tuple[dict[str, float], ...] = (
    {},
    _CAREFUL | {"reg_lower_limit": 1e-10},
    _LOOSE | {"preconditioner_scale_cost": True},
    _LOOSE,
    _LOOSE | {"reg_lower_limit": 1e-10, "eps_abs": 1e-6},
)


def solve_quadratic(program: Program, hessian: sparse.csc_matrix, gap_share: float) -> tuple[Floats, Floats]:
    """The point that minimises the program's cost plus x'Hx / 2 to within `gap_share`, and the rows' duals."""
    equal = program.row_lower == program.row_upper
    row_lower, row_upper = program.row_lower[~equal], program.row_upper[~equal]
    equations, inequalities = program.of_rows(equal).matrix, program.of_rows(~equal).matrix
    for attempt in _ATTEMPTS:
        solver = piqp.SparseSolver()
        for name, value in (_SETTINGS | {"eps_duality_gap_rel": gap_share} | attempt).items():
            setattr(solver.settings, name, value)
        limits = (row_lower, row_upper, program.lower, program.upper)
        solver.setup(hessian, program.cost, equations, program.row_lower[equal], inequalities, *limits)
        status, result = solver.solve(), solver.result
        close = result.info.primal_res < 1e-7 and result.info.duality_gap_rel < 1e-7
        if status == piqp.PIQP_SOLVED or (status == piqp.PIQP_MAX_ITER_REACHED and close):
            duals = np.empty(len(equal))
            duals[equal] = -result.y
            duals[~equal] = np.where(row_lower > -np.inf, result.z_l, 0) - np.where(row_upper < np.inf, result.z_u, 0)
            return np.minimum(np.maximum(result.x, program.lower), program.upper), duals
    raise SolverError(f"The convex solver stopped with {status.name}.")


def duality_gap(program: Program, hessian: sparse.csc_matrix, point: Floats, duals: Floats) -> float:
    """How far, at most, the point's objective is above the least.

    The Lagrangian is convex, so the least of its tangent at the point over the columns' bounds is a lower bound.
    """
    duals = np.where(np.isfinite(np.where(duals > 0, program.row_lower, program.row_upper)), duals, 0.0)
    worth = program.worth(duals)
    gradient = hessian @ point + program.cost - worth
    limit = np.where(duals > 0, program.row_lower, np.where(duals < 0, program.row_upper, 0.0))
    furthest = np.where(gradient > 0, program.lower, np.where(gradient < 0, program.upper, point))
    return float(gradient @ (point - furthest) + worth @ point - duals @ limit)
