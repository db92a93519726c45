"""What is said about an exported tree of fault sets: how far it is from its model, and why."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dfm.model.fault_tree import ROUNDING, FaultTree, Features
from dfm.model.wording import argument, operation
from dfm.report import digits
from dfm.report.text import counted
from dfm.results.implicants import Implicants
from dfm.results.record import Bounds

_MOST_NAMED = 5


class Account(NamedTuple):
    """A tree, the list that it was made from, and whether filters were asked for.

    The probabilities are intervals, whose ends are equal if they are exact: that ``of_sets``, that of the
    ``whole`` tree with its remainder, and the top event's in the ``model``. If the last depends on
    ``free`` variables, it is the range over their choices.
    """

    tree: FaultTree
    sets: Implicants
    filtered: bool
    of_sets: Bounds
    whole: Bounds
    model: Bounds | None
    free: bool

    @property
    def is_truncated(self) -> bool:
        """Whether some fault set may be left out."""
        return self.filtered or self.sets.count != len(self.tree.branches)


def figures(account: Account) -> dict[str, str]:
    """The numbers, for a program to read."""

    def ends(name: str, bounds: Bounds | None) -> dict[str, str]:
        if bounds is None:
            return {}
        low, high = bounds
        if low == high:
            return {name: _value(bounds)}
        return {f"{name}-low": repr(low), f"{name}-high": repr(high)}

    return {
        "fault-sets": str(len(account.tree.branches)),
        "truncated": str(account.is_truncated).lower(),
        **ends("tree-probability", account.whole),
        **ends("model-probability", account.model),
    }


def notes(account: Account, features: Features) -> list[str]:
    """The two probabilities first, then the truncation, and then the other reasons for a difference."""
    agrees = account.model is not None and _are_equal(account.of_sets, account.model)
    return [
        *_probabilities(account),
        *_hardness(account.of_sets),
        _truncation(account),
        *_events(account.tree, features),
        *(() if agrees or not account.tree.branches else _reasons(account.tree, features)),
    ]


def of_list(sets: Implicants) -> list[str]:
    """The list's own notes, but for those on a probability that has since been worked out further.

    Beside a tree, "the top event's probability" could be taken for that of its top gate.
    """
    return [
        note.replace("the top event's probability", "the model's probability")
        for note in sets.notes
        if operation("probability") not in note
    ]


def _are_equal(one: Bounds, other: Bounds) -> bool:
    return math.isclose(min(*one, *other), max(*one, *other), rel_tol=ROUNDING)


def _value(bounds: Bounds) -> str:
    if bounds[0] == bounds[1]:
        return f"{bounds[0]:.12g}"
    return "between {} and {}".format(*digits.outward(bounds, 3))


def _probabilities(account: Account) -> Iterator[str]:
    tree, model, remainder = account.of_sets, account.model, account.tree.remainder
    subject = "the tree's probability"
    if remainder is not None:
        yield (
            f"{subject} is {_value(account.whole)}, with a remainder event of {remainder:.6g} "
            "for what its fault sets may miss"
        )
        subject = "without the remainder, it"
    own = f"{subject} is {_value(tree)}"
    if model is None:
        why = "depends on free variables" if account.free else "is out of reach"
        yield f"{own}; the model's {why}, so the tree may understate the risk by any amount"
        return
    if account.free:
        known = "the model's is from {:.12g} to {:.12g}, as the free variables are chosen".format(
            *model
        )
        model, what = (model[1], model[1]), "the worst case"
    elif model[0] == model[1]:
        known, what = f"the model's is exactly {_value(model)}", "that"
    else:
        known, what = f"the model's is proved to be {_value(model)}", "that"
    yield f"{own}; {known}, and the tree is {_distance(tree, model)} {what}"
    if remainder is None and tree[1] < model[0] * (1 - ROUNDING):
        yield (
            "the tree understates the risk; "
            f"{argument('remainder', True)} adds an event that makes up the difference"
        )


def _hardness(tree: Bounds) -> Iterator[str]:
    if tree[0] != tree[1]:
        yield (
            "the tree is too big to solve exactly, and may be so for other tools too; "
            f"try a smaller {argument('limit')}, with {argument('remainder', True)}"
        )


def _distance(tree: Bounds, model: Bounds) -> str:
    """It goes before the name of what the tree is compared with."""
    if _are_equal(tree, model):
        return "equal to"
    if not (tree[0] and model[0]):
        return (
            "below" if tree[1] < model[0] else "above" if tree[0] > model[1] else "maybe far from"
        )
    least, most = tree[0] / model[1], tree[1] / model[0]
    if least > 2 or most < 0.5:
        factors = (least, most) if least > 1 else (1 / most, 1 / least)
        return f"a factor of {_span(*factors)} {'above' if least > 1 else 'below'}"
    if least > 1:
        return f"{_span(100 * (least - 1), 100 * (most - 1))} % above"
    if most < 1:
        return f"{_span(100 * (1 - most), 100 * (1 - least))} % below"
    return f"from {_short(100 * (1 - least))} % below to {_short(100 * (most - 1))} % above"


def _short(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(map(_short, (low, high))))


def _truncation(account: Account) -> str:
    branches, sets = account.tree.branches, account.sets
    has = counted(len(branches), "fault set")
    if not account.is_truncated:
        if not branches:
            return "nothing is truncated: the top event has no fault set"
        return f"nothing is truncated: the top event has {has}, and the tree has each"
    if sets.count == len(branches):
        rest = "and any that the filters drop are left out"
    elif sets.count is None:
        rest = "and there may be more"
    else:
        rest = f"of {sets.count:,}" + " that the filters keep" * account.filtered
    least = min((own.probability for own in branches), default=None)
    last = "" if least is None else f"; the least likely in the tree has {least:.3g}"
    return f"truncation: the tree has {has}, {rest}{last}"


def _events(tree: FaultTree, features: Features) -> Iterator[str]:
    """What must be known about the tree's numbers, even if they add up to the model's."""
    if count := sum(own.conditioning is not None for own in tree.branches):
        yield (
            f"timing: a conditioning event is in {counted(count, 'fault set')}, whose failures lead to the top "
            "event only at some times, in some order, or in some circumstances; it gives the set its own "
            "probability, but the tree takes these events as independent"
        )
    if any(not own.modes for own in tree.branches):
        yield (
            "nothing broken: the top event needs no failure, so no failure mode is in a fault set, and the "
            "tree shows nothing of what failures add"
        )
    if count := sum(own.lumped and bool(own.modes) for own in tree.branches):
        yield (
            f"lumping: in {counted(count, 'fault set')}, the condition makes the set likelier than its failures "
            "are; such a set is one event, so the tree does not show which failures it shares"
        )
    if count := sum(own.basis == "worst case" for own in tree.branches):
        yield (
            f"worst cases: for {counted(count, 'fault set')}, the tree has the greatest probability that a "
            "choice of the free variables gives"
        )
    if count := sum(own.basis == "unknown" for own in tree.branches):
        effect = "may be too high or too low" if features.conditioned else "is an upper bound"
        yield (
            f"no probability: for {counted(count, 'fault set')}, none was found, so the tree has the chance "
            f"that the set's failures all strike, which {effect}"
        )
    if features.conditioned:
        yield (
            "condition: the probabilities hold under the `given` condition and any rules, so use the tree only "
            "where they hold; it has no event for them, and each set is conditioned as if nothing else could fail"
        )
    if any(tree.alone[mode] or tree.events[mode].is_common_cause for mode in tree.modes):
        yield (
            "common causes: each is an event of its own, and a member's event has only the part by which it "
            "fails alone, so do not put these events in a common cause group again"
        )
    if features.uncertain and tree.branches:
        yield "uncertainty: the tree has point values, and none of the parameters' distributions"


def _reasons(tree: FaultTree, features: Features) -> Iterator[str]:
    if features.exclusive:
        yield (
            "exclusive modes: the tree takes the failure modes of one node as independent, although one may "
            f"rule out another ({_names(features.exclusive)})"
        )
    if features.repaired:
        yield (
            "repairs: a basic event means that its failure strikes at all, and only the conditioning events "
            f"allow for its repair ({_names(features.repaired)})"
        )
    if features.free:
        yield (
            "free variables: the tree has no events for them, and its sets may need choices that rule each "
            f"other out ({_names(features.free)})"
        )
    if not features.monotone:
        yield (
            "other failures: a set's probability holds if nothing else fails, but one more failure may mask the "
            "set, or make it lead to the top event more often; the tree shows neither"
        )


def _names(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
