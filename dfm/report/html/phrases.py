"""A top event's findings in plain words. The conclusion and the top event's own section both use them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import htpy as h

from dfm.model.figures import chance_text
from dfm.model.interval import Interval
from dfm.report import digits
from dfm.report.html.findings import Check, Findings, Lacking
from dfm.report.html.parts import sentence
from dfm.report.html.tables import Rich
from dfm.report.tables import literal_text
from dfm.report.text import counted, one_in
from dfm.results.implicants import Literal
from dfm.results.probability import Probability, Spread
from dfm.results.record import Bounds
from dfm.results.simulation import Simulation

Answer = Probability | Simulation

LONGEST = 400
"""The letters of a definition that a conclusion has room for."""
_NOISY = 0.5
"""Noise of this part of the standard deviation widens a spread by an eighth. More would mislead. A judgement."""


def number(value: float, most: int = 3) -> str:
    """Some digits, in one notation for all small numbers. What is not 1 is never rounded to 1."""
    if not 0 < value < 0.001:
        return chance_text(value, most)
    return re.sub(r"\.?0*e", "e", f"{value:.{most - 1}e}")


def ends(bounds: Bounds, beyond: int = 2) -> str:
    if bounds[0] == bounds[1]:
        return number(bounds[0])
    return " to ".join(number(float(end), 15) for end in digits.outward(bounds, beyond))


def figure(value: float | None, bounds: Bounds | None = None) -> str:
    """Three digits if they are proved, and else the ends of the interval."""
    if bounds and bounds[0] != bounds[1]:
        return number(bounds[0]) if digits.proved(bounds, 3) else ends(bounds)
    return "none" if value is None else number(value)


def headline(answer: Answer | Lacking) -> str:
    """The one figure."""
    if isinstance(answer, Lacking):
        return "No answer"
    if answer.interval and not answer.probability:
        return f"below {number(float(digits.outward(answer.interval, 2)[1]))}"
    if answer.interval:
        low, high = answer.interval
        return f"about {number(answer.probability or 0, 2 + (high < 1.02 * low))}"
    if isinstance(answer, Probability) and answer.bounds:
        return figure(answer.probability, answer.bounds)
    if (spread := vars(answer).get("range")) == (0, 1):
        return "Can happen"
    return ends(spread, 3) if spread else "No single probability"


def frequency(answer: Answer | Lacking, rate: float | None = None) -> str:
    """The one figure of a total, or of what follows an initiator. An estimate needs that one's ``rate``."""
    if isinstance(answer, Probability) and (
        answer.frequency_bounds or answer.frequency is not None
    ):
        return f"{figure(answer.frequency, answer.frequency_bounds)} per year"
    if isinstance(answer, Lacking) or not answer.interval or rate is None:
        return "not known"
    if not answer.probability:
        return (
            f"below {number(float(digits.outward((0, rate * answer.interval[1]), 2)[1]))} per year"
        )
    return f"about {number(rate * answer.probability, 2)} per year"


def shortened(definition: str) -> str:
    """As much as a conclusion has room for."""
    return definition[:LONGEST] + "…" * (len(definition) > LONGEST)


def has_figure(answer: Answer | Lacking) -> bool:
    """Whether the headline is a number, an interval or a range that says something."""
    if isinstance(answer, Lacking):
        return False
    own = vars(answer)
    return bool(own.get("interval") or own.get("bounds") or (own.get("range") or (0, 1)) != (0, 1))


def odds(answer: Answer | Lacking) -> str:
    """The same as "1 in N", where that helps."""
    value = None if isinstance(answer, Lacking) else answer.probability
    if isinstance(answer, Lacking) or not value or not 1e-15 < value <= 0.5:
        return ""
    is_rough = value > 0.01 or answer.interval or " to " in headline(answer)
    return f"about {one_in(1 / float(f'{1 / value:.{2 if is_rough else 3}g}'))}"


def standing(answer: Answer | Lacking) -> str:
    """What kind of figure that is."""
    if isinstance(answer, Lacking):
        return sentence(answer.reason)
    if isinstance(answer, Simulation) and answer.interval:
        seen = "" if answer.hits else "No simulated history reached the top event. "
        return (
            f"{seen}This is an estimate from {counted(answer.accepted, 'simulated history', 'simulated histories')}. "
            f"Its 95 % confidence interval is {ends(answer.interval)}."
        )
    if isinstance(answer, Probability) and answer.bounds:
        low, high = answer.bounds
        if low < high:
            return f"The model is too big to solve exactly. The probability is proved to lie from {ends(answer.bounds)}."
        if not high:
            return "The model was solved exactly, and gives 0."
        return f"The model was solved exactly, and gives {number(high, 9)}."
    free = "The top event depends on free inputs, to which the model gives no probabilities."
    if vars(answer).get("range") == (0, 1):
        return f"{free} Some choice of them makes it certain, and another prevents it."
    ranged = (
        " The figures are the least and the greatest probability that any choice of them gives."
    )
    return free + ranged * bool(vars(answer).get("range"))


def _spread_figure(spread: Spread, name: str) -> str:
    bounds = (spread.bounds or {}).get(name)
    if bounds and number(bounds[0], 2) != number(bounds[1], 2):
        return f"[{ends(bounds)}]"
    return number(bounds[0] if bounds else getattr(spread, name), 2)


def is_noisy(spread: Spread) -> bool:
    """Whether a simulated spread shows the simulation more than the parameters."""
    return (spread.noise or 0) > _NOISY * (spread.sd or 0)


def uncertainty(findings: Findings) -> str:
    """Empty if no parameter is uncertain. If there is a frequency, it is of that."""
    if of_frequency := frequency_uncertainty(findings.answer, findings.no_spread):
        return of_frequency
    if isinstance(findings.answer, Lacking) or not (spread := findings.answer.uncertainty):
        return ""
    return _in_words(spread, "probability" if findings.subject.initiator else "figure")


def frequency_uncertainty(answer: Answer | Lacking, no_spread: Lacking | None) -> str:
    """Empty if it has no spread, and none is missing."""
    if no_spread:
        return sentence(
            f"some parameters are uncertain, but no spread was found: {no_spread.reason}"
        )
    spread = answer.frequency_uncertainty if isinstance(answer, Probability) else None
    return _in_words(spread, "frequency") if spread else ""


def _in_words(spread: Spread, what: str) -> str:
    mean, low, high = (_spread_figure(spread, name) for name in ("mean", "p05", "p95"))
    words = f"The {what} is at the parameters' point values. Over {spread.samples:,} samples of the uncertain ones,"
    if is_noisy(spread):
        return (
            f"{words} its mean is about {mean}. Each sample was simulated, with too few hits to tell "
            "the percentiles from the noise."
        )
    simulated = " Each sample was simulated, which widens the spread a little." * bool(
        spread.histories
    )
    return f"{words} its mean is {mean}, its 5th percentile {low}, and its 95th {high}.{simulated}"


def verdict(check: Check | Lacking) -> Rich:
    """A word, with a sign and a colour."""
    sign, word, look = "✓", "Agrees", "good"
    if isinstance(check, Lacking):
        sign, word, look = "○", "No check", "none"
    elif not check.result.agrees:
        sign, word, look = "✗", "DISAGREES", "bad"
    elif check.doubt:
        sign, word, look = "?", "Not confirmed", "weak"
    return Rich(
        h.strong(class_=["verdict", look])[h.span(aria_hidden="true")[sign], " ", word], word
    )


def agreement(check: Check | Lacking) -> str:
    """What follows the verdict."""
    if isinstance(check, Lacking):
        return sentence(check.reason)
    own = check.result
    estimate = f"{number(own.estimate)}, with a 95 % confidence interval of {ends(own.interval)}"
    words = f"Of {counted(own.accepted, 'simulated history', 'simulated histories')}, {own.hits:,} reached the top event. That gives {estimate}."
    if own.weighted:
        words = f"Importance sampling, which simulates rare events, gives {estimate}."
    if not own.agrees:
        return f"{words} Do not rely on the results until the difference is explained."
    if check.doubt:
        return (
            f"{words} {sentence(f'that is no disagreement, but shows little, since {check.doubt}')}"
        )
    if own.bounds and not (own.interval[0] <= own.bounds[1] and own.bounds[0] <= own.interval[1]):
        words += (
            " Such an interval misses in 1 run of 20, and this miss is small enough to be chance."
        )
    return words


def literals(own: Sequence[Literal], timed: bool, separator: str = "\n") -> Rich:
    """A row of implicants. Those that have steps are worded as on the command line, and others share their labels."""
    if not own:
        return Rich("No fault at all", "No fault at all")
    if timed and any(literal.time is not None for literal in own):
        return Rich(text := literal_text(own, False), text)
    groups: dict[tuple[str, str], list[str]] = {}
    for literal in sorted(own, key=lambda one: one.nominal):
        label = ": ".join(filter(None, [literal.label, literal.state_label]))
        name, before, after = str(literal._replace(time=None)), "", f" ({label})" * bool(label)
        if literal.state == "true" and not (literal.row or literal.when):
            name = literal.node
        elif literal.state == "false" and literal.nominal and not literal.row:
            # A sequence may have dozens of these, so they go without their labels.
            name = literal.node + f" ({literal.when})" * bool(literal.when)
            before, after = "none of ", ""
        groups.setdefault((before, after), []).append(name)
    content = [
        [
            [separator * bool(n), before],
            [[", " * bool(k), h.code[name]] for k, name in enumerate(names)],
            after and h.span(".muted")[after],
        ]
        for n, ((before, after), names) in enumerate(groups.items())
    ]
    return Rich(content, "\n".join(" ".join([*key, *names]) for key, names in groups.items()))


def share(value: float | None, bounds: Bounds | None) -> str:
    """A part of the risk, in per cent."""
    ends = Interval(*bounds) if bounds else Interval(value or 0.0, value or 0.0)
    low, high = (f"{100 * end:.{2 + (abs(end) > 0.99)}g}" for end in (ends.low, ends.high))
    if low == "100" and ends.low < 1 - 1e-9:
        return "over 99.9 %"
    if low == high:
        return f"{low} %"
    return "{} to {} %".format(*digits.outward((100 * ends.low, 100 * ends.high), 2))
