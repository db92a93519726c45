"""The declarations whose sizes, indexes or times follow the parameters in another way.

Loading replaces such a constant by its value, so ``meaning`` cannot see a parameter in it. Method: the constants that
each declaration fixed are compared as terms, in the order in which they were read.

Invariant: declarations with the same constants, and the same meaning now, keep it at other values of the parameters.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.terms import Key
from dfm.model.core import Shaping
from dfm.model.expr import parameters_in

_KINDS = {"param": "parameter", "input": "node", "real": "node", "phases": "node"}


def reshaped(revision: Revision) -> Iterator[tuple[Key, bool, str]]:
    """Each one's key, whether it is the loops around it that differ, and the difference in words."""
    sides: list[dict[tuple[Key, bool], list[Shaping]]] = [{}, {}]
    for side, parts in zip(sides, (revision.old, revision.new), strict=True):
        for own in parts.model.shapings:
            key = Key(_KINDS.get(own.kind, own.kind), own.name)
            key = Key(key.kind, revision.new_name(key)) if parts is revision.old else key
            side.setdefault((key, own.role == "loops"), []).append(own)
    for key, is_loop in {**sides[1], **sides[0]}:
        before, after = (side.get((key, is_loop), []) for side in sides)
        if _terms(revision, 0, before) != _terms(revision, 1, after):
            olds = [revision.new_name(Key("parameter", name)) for name in _parameters(before)]
            what = "its loops or its index" if is_loop else "its sizes, times or options"
            old, new = (
                ", ".join(sorted(own)) or "no parameter" for own in (olds, _parameters(after))
            )
            how = (
                f"follow {new} in another way"
                if old == new
                else f"followed {old}, and now follow {new}"
            )
            yield key, is_loop, f"{what} {how}"


def _terms(revision: Revision, side: int, shapings: Sequence[Shaping]) -> Counter[Hashable]:
    term = revision.symbolic[side].term
    return Counter((own.role, *map(term, own.constants)) for own in shapings)


def _parameters(shapings: Sequence[Shaping]) -> set[str]:
    return set(parameters_in(expr for own in shapings for expr in own.constants))
