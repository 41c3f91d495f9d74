"""What the figures show."""

import numpy as np
import pytest
from helpers import MODELS, drawn

import ubsolver as ub
from ubsolver._output.moved_blocks import MovedBlocks


def test_every_corner_is_drawn_with_its_own_block():
    found = ub.solve(*drawn("joint_V1_drawn.toml", "E")).governing
    moved = MovedBlocks(found)
    start, end = moved.layout.ends(moved.solid)
    area = np.bincount(moved.block[moved.solid], start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0])
    assert area / 2 == pytest.approx([block.polygon.area for block in found.blocks])


def test_long_joint_is_drawn_with_details_to_scale():
    joint = ub.load(MODELS / "joint_IX1.toml").replace(n_keys=40)
    found = ub.solve(joint, joint.mechanisms[3]).governing
    _, *details = found.plot().axes
    crack = found.mechanism.cracks[0].centroid.y
    assert len(details) == 3
    assert all(top - bottom < 1500 for bottom, top in (axes.get_ylim() for axes in details))
    assert details[1].get_ylim()[0] < crack < details[1].get_ylim()[1]
