"""A quick, unchecked stress field, which shows the search where the structure yields."""

from collections import deque

from ubsolver._basics.effort import Clock
from ubsolver._blocks.spots import NO_SPOTS, Spots
from ubsolver._blocks.zoning import Zoning
from ubsolver._lower.first_mesh import first_mesh
from ubsolver._lower.gains import spots_of
from ubsolver._lower.shaping import refinements
from ubsolver._lower.unknowns import Loading

# A first mesh of more than this many times the triangles that were asked for is not quick.
_TOO_LARGE = 4


def survey(zoning: Zoning, loading: Loading, triangles: int, clock: Clock) -> Spots:
    if not zoning.zones:
        return NO_SPOTS
    mesh = first_mesh(zoning)
    if len(mesh.triangles) > _TOO_LARGE * triangles:
        return NO_SPOTS
    clock.say("search, finding where the structure yields")
    last = deque(refinements(mesh, loading, triangles, clock), maxlen=1)
    return spots_of(last[0]) if last else NO_SPOTS
