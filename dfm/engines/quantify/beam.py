"""Proved bounds for a long model, from its likeliest states alone.

The histories that leave those states could end either way, so their probability is the gap between the
bounds. Each round adds the states at which the most probability was stranded.
"""

from __future__ import annotations

import heapq

from dfm.diagrams.buffers import Reals
from dfm.engines.compile.chain import ORIGIN, explore
from dfm.engines.compile.plan import Plan
from dfm.engines.quantify.stepwise import Stepwise, joint_and_given

_SWEEP, _STATE = 0.02, 4
"""In steps of work: a vertex in one step of the mission, and a state in Python."""


def beam_bounds(plan: Plan, work: float) -> tuple[float, float]:
    """Bounds on P(top | condition), but for rounding, from about this much work."""
    kept, low, high = {ORIGIN}, 0.0, 1.0
    while work > 0:
        exploring, spent = explore(plan, kept), 0.0
        try:
            while (spent := next(exploring)) < work:
                pass
            break
        except StopIteration as done:
            solution = Stepwise(done.value)
        bits, stages = solution.chain.states.bits, solution.stages()
        stranded, last = Reals(len(bits)), Reals(0)
        for (step, _), (masses, arrived, factor) in zip(stages, solution.flow(stages), strict=True):
            if factor != 1:  # The masses were rescaled.
                stranded.scale(factor)
            step.strand(masses, stranded)
            last = arrived
        joint, given = joint_and_given(step, last)
        if not (unknown := stranded.total()) + given:
            break
        low, high = joint / (given + unknown), (joint + unknown) / (given + unknown)
        if not unknown:
            break
        masses_left = stranded.tolist()
        best = heapq.nlargest(2 * len(kept) + 32, range(len(bits)), key=masses_left.__getitem__)
        kept |= {bits[state] for state in best if masses_left[state]}
        work -= 2 * spent + _STATE * len(bits) + _SWEEP * sum(s.graph.size for s, _ in stages)
    return low, high
