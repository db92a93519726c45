"""The rules that a revision added and removed. A rule has no name, so one that was edited is both."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.parts import RULES
from dfm.analyses.revision.statements import Statements, squeezed
from dfm.results.diff import Change


def changes(revision: Revision, sides: Sequence[Statements]) -> Iterator[Change]:
    """Those of a revision whose rules, taken together, differ."""
    rules, readings = [own.model.rules for own in sides], revision.symbolic
    terms = [[readings[n].term(own) for own in rules[n]] for n in (0, 1)]
    went, came = ([k for k, own in enumerate(terms[n]) if own not in terms[1 - n]] for n in (0, 1))
    for before in list(went):
        for after in came:
            if revision.are_equal(RULES, (rules[0][before], rules[1][after]), readings):
                went.remove(before)
                came.remove(after)
                break
    is_explained = bool(went or came)
    old, new = ([text for name, text in own.model.written if not name] for own in sides)
    entry = Change(kind="rule", names=(), change="changed", tops=revision.new.tops_fed_by([RULES]))
    for before in list(went):
        if alike := [n for n in came if squeezed(new[n]) == squeezed(old[before])]:
            went.remove(before)
            came.remove(alike[0])
            yield entry._replace(
                before_place=sides[0].rule_place(old[before]),
                after_place=sides[1].rule_place(new[alike[0]]),
                detail=f"it still says {old[before]}, but a name or a function in that means something else",
            )
    for n in went:
        yield entry._replace(
            change="removed", before=old[n], before_place=sides[0].rule_place(old[n])
        )
    for n in came:
        yield entry._replace(change="added", after=new[n], after_place=sides[1].rule_place(new[n]))
    if not is_explained:
        yield entry._replace(detail="the rules are too big to tell whether they say the same")
