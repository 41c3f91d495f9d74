"""Polynomials in Bernstein form, on a segment or a triangle.

    f(λ) = Σ c_α·B_α(λ),    B_α = p!/(α₀!·α₁!·…)·λ₀^α₀·λ₁^α₁·…,    α₀ + α₁ + … = p

λ are the weights of the corners. The B_α are never negative and sum to 1, so every value of f is a
blend of its control values c_α. A convex limit that holds for those holds everywhere.
"""

from functools import cache
from itertools import product
from math import factorial, prod

import numpy as np

from ubsolver._basics.arrays import Floats, Ints


@cache
def powers(degree: int, corners: int = 3) -> Ints:
    """Every α, in the order of the control values. Corner 0's own comes first."""
    every = product(range(degree, -1, -1), repeat=corners)
    return np.array([alpha for alpha in every if sum(alpha) == degree])


def place(alpha: Ints) -> Ints:
    """Where each α of a triangle stands in `powers`."""
    rest = alpha[..., 1] + alpha[..., 2]
    return rest * (rest + 1) // 2 + alpha[..., 2]


@cache
def along_sides(degree: int) -> Ints:
    """The control points on side k, from corner k to corner k + 1, as (3, degree + 1)."""
    first = np.pad(powers(degree, 2), ((0, 0), (0, 1)))
    return np.array([place(np.roll(first, side, axis=1)) for side in range(3)])


@cache
def raised(degree: int) -> Ints:
    """For each β of degree − 1, the control points β + e_k. They give the derivative:

    ∇f = p·Σ_β B_β·Σ_k c_(β + e_k)·∇λ_k
    """
    return place(powers(degree - 1)[:, None] + np.eye(3, dtype=int))


def basis(degree: int, weights: Floats) -> Floats:
    """Each B_α at points with these weights, which are the last axis."""
    alphas = powers(degree, weights.shape[-1])
    counts = [factorial(degree) / prod(map(factorial, alpha)) for alpha in alphas.tolist()]
    return np.prod(weights[..., None, :] ** alphas, axis=-1) * counts
