"""Warnings for draws whose rates are too high for the length of a step.

A node changes at most once in a step. With the exposure x = λ dt, the wait for a change is geometric, and its mean
dt / (1 - exp(-x)) is longer than the true 1 / λ by the factor x / (1 - exp(-x)), or by about half a step.

That is harmless where a part fails for good and nothing remembers when: its probability at every step is then
exact. Invariant: a coarse draw goes without a warning only if that is proved.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from dfm.analyses.verify import is_ruled_out
from dfm.lowering.parts import latched
from dfm.model.chance import Chances, drawn_steps
from dfm.model.core import Core
from dfm.model.errors import Diagnostic
from dfm.model.expr import Marked, Member, Ref, Source, all_of, from_step, negation, timed_role
from dfm.model.structure import Cone, references

_COARSE = 0.19375
"""The exposure at which a wait is 10 % too long. Less would nag about errors far below those of the data.
It is a judgement."""
_FINE = 0.02
"""The exposure that the hint suggests, at which a wait is 1 % too long."""


def coarse_steps(model: Core) -> list[Diagnostic]:
    """A warning for each distribution, as it is written, that has such a draw."""
    cone = Cone(model.nodes, map(Ref, model.nodes))
    steps = {
        source: own
        for source, own in drawn_steps(model, cone).items()
        if _timed(source) and own and not source.once
        if all(read.node in cone.clock for read in references(source.weights or ()))
    }
    chances, written = Chances(model, steps), dict[tuple[str, object], list[Source]]()
    for source in steps:
        written.setdefault((source.node, source.place), []).append(source)
    found: dict[object, tuple[float, Source]] = {}
    for (_, place), sources in written.items():
        exposure = _typical(
            [run for source in sources for run in _exposures(chances, source, steps[source])],
            ages="life" in _timed(sources[0]).values(),
        )
        key = place and place[:3]  # type: ignore[index]
        if exposure > found.get(key, (_COARSE,))[0] and _matters(model, cone, sources[0]):
            found[key] = exposure, sources[0]
    return [_warning(model, *own) for own in found.values()]


def _timed(source: Source) -> dict[int, str]:
    """The outcomes that have a "rate" or a "life", by their positions."""
    return {n: role for n, own in enumerate(source.weights or ()) if (role := timed_role(own))}


def _exposures(chances: Chances, source: Source, steps: range) -> Iterator[tuple[float, int]]:
    """The total exposure in each run of steps, and the length of the run."""
    timed = _timed(source)
    marked = [n for n, own in enumerate(source.weights or ()) if isinstance(own, Marked)]
    for (first, last, _), kind in zip(chances.segments, chances.kinds, strict=True):
        if count := len(range(max(first, steps.start), min(last + 1, steps.stop))):
            weights = chances.tables[kind][source]
            change = sum(weights[n] for n in timed)
            stay = sum(weights[n] for n in marked if n not in timed)
            yield math.log1p(change / stay) if stay else math.inf if change else 0.0, count


def _typical(exposures: Sequence[tuple[float, int]], ages: bool) -> float:
    """The greatest exposure. That of a life grows without limit, so it counts only until the median age."""
    greatest = total = 0.0
    for exposure, count in exposures:
        greatest, total = max(greatest, exposure), total + exposure * count
        if ages and total >= math.log(2):
            break
    return greatest


def _matters(model: Core, cone: Cone, source: Source) -> bool:
    """Whether the time of the change within its step can bear on a later step."""
    name, timed = source.node, _timed(source)
    if len(timed) > 1 and "life" in timed.values():  # Which of them comes first is not exact.
        return True
    fed = cone.fed_by([name]) & cone.nodes.keys()
    for other in fed:
        node = cone.nodes[other]
        past = {e.node for e in references([node.value]) if e.lag and e.node in fed}
        if past - {other}:
            return True
        if past and other != name and not _only_latches(cone, other):
            return True
        if past and other == name:
            codes = [(node.states or {}).get(source.states[n]) for n in timed]
            if not all(code is not None and _is_final(model, name, code) for code in codes):
                return True
    return False


def _only_latches(cone: Cone, name: str) -> bool:
    setter = latched(cone.nodes[name])
    return setter is not None and all(read.node != name for read in references([setter]))


def _is_final(model: Core, name: str, code: int) -> bool:
    leaves = [Member(Ref(name, 1), [code]), negation(Member(Ref(name), [code]))]
    return is_ruled_out(model, all_of([from_step(model.time.start + 1), *leaves]))


def _warning(model: Core, exposure: float, source: Source) -> Diagnostic:
    time, timed = model.time, _timed(source)
    unit = f" {time.unit.name}" if time.unit.name else ""
    step = time.dt / time.unit.size
    awaited = " or ".join(repr(source.states[n]) for n in timed)
    opening = f"a step of {step:.6g}{unit} is coarse for '{source.node}'"
    if "life" in timed.values() or math.isinf(exposure):
        message = (
            f"{opening}, which draws {awaited} with a probability of up to {-math.expm1(-exposure):.2g} "
            f"in one step; what follows from that is late by about {step / 2:.3g}{unit}"
        )
        if len(timed) > 1:
            message += ", and the outcomes' shares of a step are approximate"
        return Diagnostic(message, source.place, "shorten the step until the answer stops changing")
    factor = exposure / -math.expm1(-exposure)
    excess = (
        f"{factor:.3g} times as long" if factor >= 2 else f"{100 * (factor - 1):.0f} % too long"
    )
    message = (
        f"{opening}: rate times step is {exposure:.3g}, so the mean wait for {awaited} is "
        f"{step * factor / exposure:.3g}{unit} and not {step / exposure:.3g}{unit}, which is {excess}"
    )
    hint = f"a step of {step * _FINE / exposure:.2g}{unit} would keep that within about 1 %"
    if exposure <= 1 and len(timed) == 1:
        hint += "; the probability `dt / mean wait` in place of the rate gives the right mean at this step"
    return Diagnostic(message, source.place, hint)
