"""Random plants with notional data, each as Open-PSA text and as plain Python that enumerates every history."""

import itertools
import math
import random

EVENTS = "abcde"
WAYS = ("yearly", "hourly", "frequency", "event", "gate", "collected")


def _formula(rng, depth=2):
    """Its XML, and its truth for a set of failed events."""
    if not depth or rng.random() < 0.25:
        name = rng.choice(EVENTS)
        return f'<basic-event name="{name}"/>', lambda failed: name in failed
    tag, join = rng.choice([("and", all), ("or", any)])
    texts, tests = zip(*(_formula(rng, depth - 1) for _ in range(2)), strict=True)
    return f"<{tag}>{''.join(texts)}</{tag}>", lambda failed: join(own(failed) for own in tests)


class Plant:
    """Three initiators lead to core damage, which starts a tree of its own.

    ``terms`` has, for each top event and total, a test of the failed events by each initiator.
    """

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.chances = {name: rng.choice([0.05, 0.1, 0.3, 0.5]) for name in EVENTS}
        self.rates, self.starts, self.terms, self.after = {}, {}, {}, {}
        self._parts = [
            f'<define-basic-event name="{name}"><parameter name="p_{name}"/></define-basic-event>'
            f'<define-parameter name="p_{name}"><float value="{p}"/></define-parameter>'
            for name, p in self.chances.items()
        ]
        members = ""
        for name, way in zip("IJK", rng.sample(WAYS, 3), strict=True):
            item, first = self._frequency(name, way)
            self._tree(name, item, first, self.starts[name])
            for end in ("Late", "Early"):
                self._parts.append(
                    f'<define-consequence name="{name}{end}"><initiating-event name="{name}"/>'
                    f'<sequence name="{end}{name}"/></define-consequence>'
                )
                members += f'<consequence name="{name}{end}"/>'
                self.terms[name + end] = self.terms[f"{name}.{end}{name}"]
                self.after[name + end] = self.starts[name]
        self._parts.append(
            f'<define-consequence-group name="CDF">{members}</define-consequence-group>'
        )
        self.terms["CDF"] = {
            name: lambda failed, name=name: any(
                self.terms[name + end][name](failed) for end in ("Late", "Early")
            )
            for name in "IJK"
        }
        self._tree("Melt", '<consequence-group name="CDF"/>', "", self.terms["CDF"])
        self.text = f"<opsa-mef>{''.join(self._parts)}</opsa-mef>"

    def _frequency(self, name, way):
        """The initiating event's item, and what its tree first collects."""
        rate = self.rates[name] = self.rng.choice([0.02, 0.4, 3.5])
        self.starts[name] = {name: lambda failed: True}
        if way == "frequency":
            return f'<frequency><float value="{rate}"/></frequency>', ""
        if way == "collected":
            return "", f'<collect-expression><float value="{rate}"/></collect-expression>'
        if way == "event":
            self._parts.append(
                f'<define-basic-event name="e{name}"><float value="{rate}"/></define-basic-event>'
            )
            return f'<basic-event name="e{name}"/>', ""
        if way == "gate":
            text, self.starts[name][name] = _formula(self.rng)
            self.rates[name] = 1
            self._parts.append(f'<define-gate name="g{name}">{text}</define-gate>')
            return f'<gate name="g{name}"/>', ""
        unit, value = ("years-1", rate) if way == "yearly" else ("hours-1", rate / 8760)
        self._parts.append(
            f'<define-parameter name="f{name}" unit="{unit}"><float value="{value}"/></define-parameter>'
        )
        return f'<parameter name="f{name}"/>', ""

    def _tree(self, name, item, first, starts):
        """Two forks. The paths to Late and Early overlap if the first success is not collected."""
        (one, fails), (two, also_fails) = _formula(self.rng), _formula(self.rng)
        is_disjoint = self.rng.random() < 0.6
        works = f"<collect-formula><not>{one}</not></collect-formula>" * is_disjoint
        ends = {
            "OK": lambda x: not (is_disjoint and fails(x)) and not also_fails(x),
            "Late": lambda x: not (is_disjoint and fails(x)) and also_fails(x),
            "Early": fails,
        }
        for end, test in ends.items():
            self.after[f"{name}.{end}{name}"] = starts
            self.terms[f"{name}.{end}{name}"] = {
                origin: lambda x, start=start, test=test: start(x) and test(x)
                for origin, start in starts.items()
            }
        self._parts.append(
            f'<define-initiating-event name="{name}" event-tree="T{name}">{item}</define-initiating-event>'
            f'<define-event-tree name="T{name}"><define-functional-event name="F"/><define-functional-event name="G"/>'
            + "".join(f'<define-sequence name="{end}{name}"/>' for end in ends)
            + f'<initial-state>{first}<fork functional-event="F"><path state="ok">{works}<fork functional-event="G">'
            f'<path state="ok"><collect-formula><not>{two}</not></collect-formula><sequence name="OK{name}"/></path>'
            f'<path state="no"><collect-formula>{two}</collect-formula><sequence name="Late{name}"/></path></fork></path>'
            f'<path state="no"><collect-formula>{one}</collect-formula><sequence name="Early{name}"/></path>'
            "</fork></initial-state></define-event-tree>"
        )

    def frequency(self, terms, **changed):
        """That of some terms, with other probabilities of some events."""
        chances = self.chances | changed
        return math.fsum(
            self.rates[origin] * math.prod(p if e in failed else 1 - p for e, p in chances.items())
            for failed in self.histories()
            for origin, test in terms.items()
            if test(failed)
        )

    def cut_sets(self, terms):
        """The frequency of each minimal cut set, by its initiator and its events."""
        return {
            (origin, failed): self.rates[origin] * math.prod(self.chances[e] for e in failed)
            for origin, test in terms.items()
            for failed in self.histories()
            if test(failed) and not any(own < failed and test(own) for own in self.histories())
        }

    @staticmethod
    def histories():
        sizes = range(len(EVENTS) + 1)
        return [frozenset(own) for size in sizes for own in itertools.combinations(EVENTS, size)]
