"""The picture of ``forward``."""

import pytest

import dfm

STATIC = dfm.loads("node A {x, y, z} ~ {x: 0.5, y: 0.3, z: 0.2}")


def spans(axes):
    return [end for bar in axes.patches for end in (bar.get_x(), bar.get_x() + bar.get_width())]


def test_one_step_has_bars_from_zero():
    (axes,) = STATIC.forward().plot().axes
    assert spans(axes) == pytest.approx([0, 0.5, 0, 0.3, 0, 0.2])
    assert axes.get_xlim()[0] == 0
    assert [own.get_text() for own in axes.get_yticklabels()] == ["x", "y", "z"]


def test_a_bar_is_pale_between_its_bounds():
    result = STATIC.forward()
    step = result.steps[0]._replace(
        nodes={"A": {"x": None, "y": 0.3, "z": None}}, bounds={"A": {"x": (0.4, 0.6)}}
    )
    (axes,) = result._replace(steps=(step,), exact=False).plot().axes
    assert spans(axes) == pytest.approx([0, 0.4, 0, 0.3, 0.4, 0.6])
    assert "proved interval" in axes.get_xlabel()
    beside = [own.get_text() for own in axes.child_axes[0].get_yticklabels()]
    assert beside[1:] == ["0.3", "absent"]


def test_many_states_over_time_are_shades_without_a_legend():
    model = dfm.loads("time 0..3\nnode U ~ 0.25\nnode N {0..99} = count(U)")
    axes = model.forward(on=["N"]).plot().axes[0]
    shades = axes.collections[0].get_array()
    assert shades.shape == (100, 4)
    assert list(shades[:3, -1]) == pytest.approx([0.75, 0.25, 0])
    assert axes.get_legend() is None
    assert axes.get_ylabel() == "100 states, of which 1 in 3 is named"
