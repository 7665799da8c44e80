"""Levenberg-Marquardt for small dense problems on a manifold."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from stereo_slam.geometry.arrays import Array

_State = TypeVar("_State")
_ITERATIONS = 12
_CONVERGED = 1e-3  # relative fall of the cost


def levenberg_marquardt(
    linearize: Callable[[_State], tuple[float, Array, Array]],
    move: Callable[[_State, Array], _State],
    state: _State,
) -> tuple[_State, Array]:
    """The best state and the Hessian there. `linearize` gives cost, Hessian and descent."""
    cost, hessian, descent = linearize(state)
    damping = 1e-4
    for _ in range(_ITERATIONS):
        damped = hessian + np.diag(damping * np.diag(hessian) + 1e-9)
        trial = move(state, np.linalg.solve(damped, descent))
        outcome = linearize(trial)
        if abs(cost - outcome[0]) <= _CONVERGED * cost:
            return trial, outcome[1]
        if outcome[0] < cost:
            state, (cost, hessian, descent), damping = trial, outcome, damping / 10
        else:
            damping = max(10 * damping, 0.1)
    return state, hessian
