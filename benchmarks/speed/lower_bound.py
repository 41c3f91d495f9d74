"""`python -m benchmarks.speed.lower_bound`: gap against time, beside uniform refinement."""

import time
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure

import ubsolver as ub
from benchmarks.cases.automatic import BUILDERS
from ubsolver._basics.effort import Clock
from ubsolver._lower.improve import SCHEDULES, LowerSearch
from ubsolver._lower.mesh import triangulate
from ubsolver._model.model import structure_of

NAMES = ("column", "corbel", "punch", "joint V1")
# Uniform meshes of about this many points, so twice as many triangles.
UNIFORM = (50, 200, 800, 3200, 8000)


def curves(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (processor seconds, gap) for uniform meshes, each timed alone, and for moved ones."""
    model = BUILDERS[name]()
    found = ub.solve(model).mechanisms[0]
    cuts = shapely.get_coordinates(found.mechanism.cuts).reshape(-1, 2, 2)
    upper, uniform = found.load_factor or 0.0, []
    for count in UNIFORM:
        search, start = LowerSearch(model, upper, SCHEDULES["normal"], Clock()), time.process_time()
        share = search.prove(
            triangulate(search.zoning, np.zeros((0, 2, 2)), search.zoning.spacing(count))
        )
        uniform.append((time.process_time() - start, 1 - max(share, 0)))
    search, start = LowerSearch(model, upper, SCHEDULES["normal"], Clock()), time.process_time()
    search.find(cuts - structure_of(model).origin)
    return np.array(uniform), np.array(
        [(at - start, 1 - factor / upper) for at, factor in search.history]
    )


def figure() -> Figure:
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(NAMES), sharey=True), NAMES, strict=True):
        uniform, moved = curves(name)
        seconds, gap = uniform[uniform[:, 1].argmin()]
        reached = moved[moved[:, 1] <= gap, 0].min(initial=np.inf)
        print(
            f"{name}: uniform {gap:.2%} in {seconds:.0f} s; moved meshes get there in"
            f" {reached:.1f} s,"
            f" {seconds / reached:.0f} times faster, and end at {moved[-1, 1]:.2%} after"
            f" {moved[-1, 0]:.0f} s",
            flush=True,
        )
        axes.loglog(
            uniform[:, 0],
            100 * uniform[:, 1],
            "s--",
            color="#555555",
            markersize=4,
            label="uniform",
        )
        axes.loglog(
            moved[:, 0],
            100 * moved[:, 1].clip(min=1e-4),
            "o-",
            color="#0072B2",
            markersize=4,
            label="moved",
        )
        axes.set(title=name, xlabel="processor time [s]")
    figure.axes[0].set_ylabel("gap [%]")
    figure.axes[-1].legend()
    return figure


if __name__ == "__main__":
    Path("results").mkdir(exist_ok=True)
    figure().savefig("results/gap_against_time.png", dpi=150)
