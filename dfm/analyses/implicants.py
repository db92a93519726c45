"""Prime implicants and cut sets as the analyst asks for them: limited, filtered, folded, explained."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, islice

from dfm.analyses import headline, story_rows
from dfm.analyses.selection import MAX_LISTED, PLURALS, Chosen, Ranked, Selection
from dfm.circuits.plan import JOINT
from dfm.engines.deductive import backtrack, deepening
from dfm.engines.deductive.family import ImplicantFamily, Truncation
from dfm.engines.deductive.search import Search
from dfm.engines.naming import literals
from dfm.lowering.tops import lower
from dfm.model.core import Assignment, Core, Top
from dfm.model.errors import LimitError, model_error
from dfm.model.wording import argument
from dfm.results.folding import shape
from dfm.results.implicants import Implicant, Implicants
from dfm.results.record import FoldedRows
from dfm.runtime.work import Allowance, ExceededError, TooBigError, affordable, effort
from dfm.solvers import portfolio
from dfm.solvers.conditions import absent

_MOST_FOLDED = 2000
"""The most implicants that are taken to fill a list whose rows are folded. More fill it more often, and
make a short list wait. It is a judgement.
"""
_MOST_LITERALS = 2000
"""Those of a list in a report. A sequence's primes may have hundreds each. It trades rows for the page's size."""
_UNKNOWN_CONDITION = (
    "the condition is too big to weigh the rows; they have no probability, and are ranked and cut off by "
    "the product of their literals' own probabilities"
)
_RANKING = "such a row is ranked by the probability of its draws alone, and then by its order"
_ONE_HISTORY = (
    "this follows one history with this implicant and {}; in the others, the top event happens too, "
    "perhaps by other rows"
)


class _Listing:
    """The implicants of a selection: a whole ``family`` if it is in reach, and else a ``partial`` search."""

    def __init__(
        self, model: Core, top: Top, selection: Selection, search: Search | None = None
    ) -> None:
        self.model, self.kind, matchers = model, selection.kind, selection.matchers(model)
        self.selection = selection
        self.search = search = search or Search(lower(model, top))
        truncation = Truncation(selection.max_order, selection.cutoff or None)
        self.family: ImplicantFamily | None = None
        if truncation != Truncation():
            self.family = search.truncated(self.kind, truncation)
        else:
            try:
                self.family = search.complete(self.kind)
            except ExceededError as error:  # There is some time yet in which to answer.
                if error.final or error.memory:
                    raise
                error.answered = True
        if search.query.checks:
            with effort(search.spent * 2 + portfolio.RECHECK):
                portfolio.recheck(search.query)
        self.partial: deepening.CutSets | deepening.Primes | None = None
        self.proved = 0
        """How many of the rows so far are proved to be the likeliest."""
        self.is_ranked = True
        """False once the work has run out for ranking a whole family."""
        if self.family:
            self.family.restrict(*matchers)
        elif self.kind == "cuts" or search.is_coherent:
            self.partial = deepening.CutSets(search, truncation, matchers, tried=True)
        else:
            self.partial = deepening.Primes(search, truncation, matchers)

    def rows(self, expected: int | None) -> Iterator[tuple[Assignment, float | None]]:
        """In their order. About ``expected`` will be taken, or else all."""
        if self.partial:
            for position, (assignment, chance, proved) in enumerate(self.partial):
                self.proved += proved and chance is not None and self.proved == position
                yield assignment, chance
        elif self.family:
            done, count = 0, self.family.count()
            while done < count:
                try:
                    ranked = self.family.likeliest(expected and max(expected, 10 * done))
                except TooBigError:
                    self.is_ranked, self.proved = False, done
                    if not done:
                        first = self.family.first_by_bound(expected)
                        yield from ((self.family.assignment(own), chance) for own, chance in first)
                    return
                yield from ((self.family.assignment(own), chance) for own, chance in ranked[done:])
                done = len(ranked)

    def listed(self, limit: int | None, folded: bool) -> list[Implicant]:
        """The first rows."""
        rows = (
            Implicant(literals=literals(self.model, assignment), probability=chance)
            for assignment, chance in self.rows(limit)
        )
        if not folded or limit is None:
            return list(islice(rows, limit))
        listed, shapes = [], set[Hashable]()
        for row in islice(rows, _MOST_FOLDED):
            shapes.add(shape(row.literals))
            if len(shapes) > limit:
                break
            listed.append(row)
        return listed

    @property
    def count(self) -> int | None:
        """None if it is not known."""
        if self.family:
            return self.family.count()
        return self.partial.at_least if self.partial and self.partial.complete else None

    def top_probability(self) -> headline.Headline:
        """The top event's probability, for a small part of the work that the list took."""
        search = self.search
        if search.whole:
            return headline.headline_of(search.whole.solution)
        if search.problem.timed:
            return headline.top_probability(search.query)
        more = search.spent / 4 if self.partial else 0
        return headline.top_probability(search.query, search.problem.circuit.wires, more)

    def found(self) -> ImplicantFamily:
        """The whole family, or what has been found of it."""
        return self.partial.found_family() if self.partial else self.family  # type: ignore[return-value]


def implicants(
    model: Core, top: Top, selection: Selection, limit: int | None, merge_times: bool
) -> Implicants:
    """The count, and the likeliest."""
    listing, stories = _Listing(model, top, selection), None
    if merge_times:
        if listing.partial:  # It searches only as far as it is read.
            listing.listed(limit, folded=True)
        stories, listed, remarks = story_rows.listed_stories(model, listing.found(), limit)
    else:
        _require_room(listing.count, limit)
        listed = listing.listed(limit, isinstance(limit, FoldedRows))
        remarks = _on_free_variables(listing.search)
    result = _result(listing, listed, limit, listing.top_probability(), remarks, stories)
    problem = listing.search.problem
    if result.count is None and problem.timed and any(own.weights for own in problem.plan.sources):
        advice = f"for a shorter list without times, try {argument('kind', 'faults')}"
        return result._replace(notes=(*result.notes, advice))
    return result


def ranked(
    model: Core,
    top: Top,
    kinds: Sequence[str],
    limit: int | None,
    fewest: int | None = None,
    selection: Selection | None = None,
) -> Ranked:
    """The likeliest of the first kind that can be counted, or else of the last, without the top event's probability.

    If the rows are long, it stops short of the ``limit``, once it has the ``fewest``.
    """
    search, selection = Search(lower(model, top)), selection or Selection()
    for kind in kinds:
        if (listing := _Listing(model, top, selection._replace(kind=kind), search)).family:
            break
    _require_room(listing.count, limit)
    rows = list(islice(listing.rows(limit), limit))
    if fewest is not None:
        sizes = accumulate(len(own) for own, _ in rows)
        if (fitting := max(fewest, sum(size <= _MOST_LITERALS for size in sizes))) < len(rows):
            rows, limit = rows[:fitting], fitting
    listed = [Implicant(literals=literals(model, own), probability=p) for own, p in rows]
    nothing = headline.Headline(None, None, [])
    result = _result(listing, listed, limit, nothing, _on_free_variables(search))
    proved = (
        min(listing.proved, len(rows)) if listing.partial or not listing.is_ranked else len(rows)
    )
    return Ranked(search.query, result, lambda n: _with_history(listing, n + 1, *rows[n]), proved)


def _on_free_variables(search: Search) -> list[str]:
    free = list(dict.fromkeys(name for own in search.weighed for name in own.free))
    return [absent("an implicant without a number", free), _RANKING] if free else []


def _result(
    listing: _Listing,
    listed: Sequence[Implicant],
    limit: int | None,
    beside: headline.Headline,
    remarks: list[str],
    stories: int | None = None,
) -> Implicants:
    """The rows, with notes on what is proved of them and of the rest."""
    search, selection, merge_times = listing.search, listing.selection, stories is not None
    what, (probability, bounds, notes) = PLURALS[selection.kind], beside
    notes += selection.notes()
    count = listing.count
    if count == 1 and listing.found().root == 1:
        notes.append(
            "the one cut set is empty: the top event happens with nothing broken"
            if selection.kind == "cuts"
            else "the one prime implicant is empty"
        )
    is_weighed = all(own.known for own in search.weighed)
    notes += remarks + [_UNKNOWN_CONDITION] * (not is_weighed)
    more = f"see {argument('limit')} and {argument('limit', None)}"
    if listing.partial:
        notes += _what_is_proved(
            listing.partial, what, None if merge_times else len(listed), listing.proved
        )
    if not listing.is_ranked and listing.proved < len(listed):
        notes.append(
            f"under this condition the {what} could not be ranked with the work allowed, "
            "so those that are listed may not be the likeliest"
        )
    if count is None and limit and stories is None and len(listed) < limit:
        notes.append("no more rows were found with that work")
    total = count if stories is None else stories
    if count is not None and total and len(listed) < total:
        is_ranked = is_weighed and not listing.partial and _RANKING not in remarks
        first = "likeliest" if is_ranked and listing.is_ranked else "first"
        notes.append(
            f"the {first} {len(listed):,} of {total:,} {'stories' if merge_times else what} are listed; {more}"
        )
    return Implicants(
        top=search.query.name,
        kind=selection.kind,
        count=count,
        probability=probability,
        implicants=tuple(listed),
        stories=stories,
        notes=tuple(notes),
        at_least=listing.partial.at_least if listing.partial and count is None else None,
        bounds=bounds,
    )


def _require_room(count: int | None, limit: int | None) -> None:
    if count is not None and min(count, count if limit is None else limit) > MAX_LISTED:
        raise LimitError(
            f"there are {count:,} implicants, and at most {MAX_LISTED:,} can be listed"
        )


def _what_is_proved(
    partial: deepening.CutSets | deepening.Primes, what: str, listed: int | None, proved: int
) -> list[str]:
    """The notes on a search that was cut short. Without a number ``listed``, the rows are stories."""
    counted = partial.likely if isinstance(partial, deepening.Primes) else partial
    known = [f"with a probability of {counted.cutoff:g} or more"] if counted.cutoff else []
    known += [f"of order {counted.max_order} or less"] if counted.max_order else []
    notes = []
    if not partial.complete:
        notes.append(
            f"the {what} could not all be found with the work allowed, which {argument('timeout')} raises"
            + f"; all those {' and all those '.join(known)} were" * bool(known)
        )
    if listed is None:
        return (
            [*notes, "the stories, their counts and their sums cover only what was found"]
            if notes
            else []
        )
    if proved := min(proved, listed):
        rows = "the rows" if proved == listed else f"the first {proved:,} {what}"
        claim = "the first row is" if 1 == proved < listed else f"{rows} are"
        notes.append(f"{claim} proved to be the likeliest; see {argument('limit')}")
    if proved < listed:
        timed = partial.search.problem.timed
        how = "they are what narrower searches found, among short sets"
        how += " or near the ends of the mission" * timed
        if isinstance(partial, deepening.Primes):
            how = "each is one prime for one of the first cut sets"
            how += ", and cut sets that differ from an earlier one only in time come last" * timed
        notes.append(f"the {'other ' * bool(proved)}rows are not proved to be the likeliest; {how}")
    if (
        isinstance(partial, deepening.Primes)
        and partial.bound
        and partial.bound < 0.99
        and proved < max(1, listed)
    ):
        notes.append(
            f"no {'other ' * bool(proved)}prime has a probability above {partial.bound * (1 + 5e-6):.6g}"
        )
    return notes


def chosen(model: Core, top: Top, selection: Selection, rank: int) -> Chosen:
    """The implicant of that rank, in the list that ``implicants`` gives."""
    listing = _Listing(model, top, selection)
    rows = [] if rank > (listing.count or rank) else list(islice(listing.rows(max(rank, 20)), rank))
    if len(rows) < rank:
        count = listing.count
        known = f"{len(rows):,} were found" if count is None else f"there are {count:,}"
        raise model_error(f"there is no implicant of rank {rank}: {known}")
    return _with_history(listing, rank, *rows[-1])


def _with_history(
    listing: _Listing, rank: int, implicant: Assignment, chance: float | None
) -> Chosen:
    search, selection = listing.search, listing.selection
    history, notes = implicant, selection.notes()
    if listing.partial and listing.proved < rank:
        notes.append(
            "the implicants could not all be found, and this rank is not proved to be by probability"
        )
    if selection.kind == "primes" and search.whole:
        diagram = search.whole.diagram
        history = backtrack.simplest_history(diagram, diagram.roots[JOINT], implicant)
        notes.append(_ONE_HISTORY.format("the fewest other faults"))
    elif selection.kind == "primes":
        if not search.is_unconditioned:
            family, oracle = search.circuit_family(), search.oracle
            oracle.solver.allowance = Allowance(affordable())
            history = family.assignment(oracle.history_with(family.members(implicant)))
        notes.append(_ONE_HISTORY.format("no other fault that can be left out"))
    row = Implicant(literals=literals(listing.model, implicant), probability=chance)
    return Chosen(search.query, row, implicant, history, notes)
