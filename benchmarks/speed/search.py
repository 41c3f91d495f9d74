"""`python -m benchmarks.speed.search`: the search against a plain layout optimisation, its choice
of solver, and its growth with the number of nodes.
"""

import math
import sys
import time

import numpy as np
from scipy import optimize, sparse

import ubsolver as ub
from benchmarks import classics
from benchmarks.case import MODELS
from benchmarks.speed.measure import in_own_process
from ubsolver._basics.effort import Clock
from ubsolver._blocks.spots import NO_SPOTS
from ubsolver._blocks.zoning import Zoning
from ubsolver._cone.by_clarabel import by_clarabel
from ubsolver._cone.by_highs import ByHighs
from ubsolver._cone.programme import Programme
from ubsolver._cone.solver import Settings, Solution, Solver
from ubsolver._model.model import structure_of
from ubsolver._search.network import Network
from ubsolver._search.nodes import place_nodes
from ubsolver._search.search import SCHEDULES
from ubsolver._search.selection import Selection

EXACT = 2 + math.pi


def all_lines_at_once(columns: int = 39, rows: int = 21) -> float:
    """The half punch as open scripts do it: every line of a grid, in one linear programme."""
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(columns), np.arange(rows)))
    a, b = np.triu_indices(len(x), 1)
    simple = np.gcd(x[b] - x[a], y[b] - y[a]) == 1
    a, b = a[simple], b[simple]
    length = np.hypot(x[b] - x[a], y[b] - y[a])
    along = np.array([x[b] - x[a], y[b] - y[a]]) / length
    half_width = (columns - 1) * 500 / 1900
    top = (y[a] == rows - 1) & (y[b] == rows - 1)
    under = top & (x[b] <= half_width)

    def jumps(lines: np.ndarray, direction: np.ndarray) -> sparse.csc_array:
        places = np.concatenate([2 * a[lines], 2 * a[lines] + 1, 2 * b[lines], 2 * b[lines] + 1])
        values = np.concatenate([*direction, *-direction])
        return sparse.csc_array(
            (values, (places, np.tile(np.arange(lines.sum()), 4))), shape=(2 * len(x), lines.sum())
        )

    every, free = np.ones(len(a), dtype=bool), top & ~under
    sliding = jumps(every, along)
    opening, pushed = (
        jumps(lines, np.tile([[0.0], [1.0]], lines.sum())) for lines in (free, under)
    )
    cost = length * ~(free | ((x[a] == 0) & (x[b] == 0)))
    found = optimize.linprog(
        np.concatenate([cost, cost, np.zeros(2 * free.sum())]),
        A_eq=sparse.hstack([sliding, -sliding, opening, -opening]),
        b_eq=-pushed.sum(axis=1),
        method="highs",
    )
    return float(found.fun / half_width)


def searched() -> float:
    return ub.solve(classics.half_punch()).load_factor or math.nan


def against_baseline() -> bool:
    runs = [in_own_process(job) for job in (all_lines_at_once, searched)]
    for name, run in zip(("all lines at once", "search"), runs, strict=True):
        print(
            f"{name}: {run.value / EXACT - 1:+.3%} in {run.seconds:.1f} s and"
            f" {run.megabytes:.0f} MB"
        )
    speed, memory = runs[0].seconds / runs[1].seconds, runs[1].megabytes / runs[0].megabytes
    print(f"{speed:.0f} times faster, in {memory:.0%} of the memory")
    return runs[1].value <= 1.0025 * EXACT and speed >= 20 and memory <= 0.25


def choose_lines(model: ub.Model, count: int, solver: Solver) -> str:
    spent, start = [], time.perf_counter()

    def timed(programme: Programme, settings: Settings, seconds: float = math.inf) -> Solution:
        begin, solution = time.perf_counter(), solver(programme, settings, seconds)
        spent.append(time.perf_counter() - begin)
        return solution

    zoning = Zoning(structure_of(model))
    network = Network(zoning, place_nodes(zoning, count, NO_SPOTS, np.zeros((0, 2, 2)), 0))
    selection = Selection(network, SCHEDULES["normal"].toll)
    chosen = selection.run(network.is_short, Clock(), timed)
    total = time.perf_counter() - start
    return (
        f"{len(network.nodes.points)} nodes, {len(network.ends):,} candidates,"
        f" {len(spent)} programmes:"
        f" {chosen.factor if chosen else math.nan:.5g} in {total:.1f} s,"
        f" {sum(spent) / total:.0%} of it in the solver"
    )


def solvers_and_growth() -> None:
    models = {
        "half punch": classics.half_punch(),
        "joint V1": ub.load(MODELS / "joint_V1_drawn.toml").model,
    }
    default = SCHEDULES["normal"].nodes[-1]
    for name, model in models.items():
        print(f"{name}, HiGHS: {choose_lines(model, default, ByHighs())}", flush=True)
        # Ten times the nodes takes the joint many minutes.
        for times in (1, 3, 10) if name == "half punch" else (1, 3):
            print(
                f"{name}, Clarabel: {choose_lines(model, times * default, by_clarabel)}", flush=True
            )


if __name__ == "__main__":
    met = against_baseline()
    solvers_and_growth()
    sys.exit(0 if met else "A target was missed.")
