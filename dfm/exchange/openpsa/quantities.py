"""Open-PSA's numerical expressions: arithmetic, parameters, the built-in laws and random deviates."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce

from dfm.exchange.openpsa.index import Index, body, number, only, truth, unsupported
from dfm.exchange.xmltree import Element
from dfm.lowering import laws
from dfm.lowering.guards import require_finite
from dfm.model.core import Law, Parameter
from dfm.model.errors import Diagnostic, Place, fault, suggest
from dfm.model.expr import Expr, choose, const
from dfm.model.structure import CycleError, sort_graph


def _op(op: str, *args: Expr | float) -> Expr:
    return Expr(op, [arg if isinstance(arg, Expr) else const(arg) for arg in args])


def _minus(a: Expr, b: Expr) -> Expr:
    return _op("add", a, _op("neg", b))


def _failing(exposure: Expr) -> Expr:
    """1 - exp(-exposure), without the subtraction."""
    return _op("mul", exposure, _op("share", exposure))


def _flag(test: Expr) -> Expr:
    return choose(test, const(1), const(0))


def _holds(value: Expr) -> Expr:
    return _op("not", _op("eq", value, 0))


def _glm(demand: Expr, rate: Expr, repair: Expr, time: Expr) -> Expr:
    total = _op("mul", _op("add", rate, repair), time)
    return _op(
        "add",
        _op("mul", demand, _op("exp", _op("neg", total))),
        _op("mul", _op("mul", rate, time), _op("share", total)),
    )


def _periodic(rate: Expr, interval: Expr, first: Expr, time: Expr) -> Expr:
    since = _op("mod", _minus(time, first), interval)
    return _failing(
        _op(
            "mul",
            rate,
            choose(_op("le", time, first), time, choose(_op("eq", since, 0), interval, since)),
        )
    )


_FIXED: dict[tuple[str, int], Callable[..., Expr]] = {
    **{
        (name, 1): lambda x, name=name: _op(name, x)
        for name in "neg abs cos sin exp log sqrt floor".split()
    },
    ("pi", 0): lambda: const(math.pi),
    ("tan", 1): lambda x: _op("div", _op("sin", x), _op("cos", x)),
    ("log10", 1): lambda x: _op("div", _op("log", x), math.log(10)),
    ("ceil", 1): lambda x: _op("neg", _op("floor", _op("neg", x))),
    ("mod", 2): lambda a, b: _op("mod", a, b),
    ("pow", 2): lambda a, b: _op("pow", a, b),
    ("not", 1): lambda x: _flag(_op("eq", x, 0)),
    ("eq", 2): lambda a, b: _flag(_op("eq", a, b)),
    ("df", 2): lambda a, b: _flag(_op("not", _op("eq", a, b))),
    ("lt", 2): lambda a, b: _flag(_op("lt", a, b)),
    ("gt", 2): lambda a, b: _flag(_op("lt", b, a)),
    ("leq", 2): lambda a, b: _flag(_op("le", a, b)),
    ("geq", 2): lambda a, b: _flag(_op("le", b, a)),
    ("ite", 3): lambda test, a, b: choose(_holds(test), a, b),
    ("case", 2): lambda test, value: Expr("case", (_holds(test), value)),
    ("exponential", 2): lambda rate, time: _failing(_op("mul", rate, time)),
    ("GLM", 4): _glm,
    ("Weibull", 4): lambda scale, shape, shift, time: _failing(
        _op("pow", _op("div", _op("max", _minus(time, shift), 0), scale), shape)
    ),
    ("periodic-test", 4): _periodic,
}
_LISTS: dict[str, Callable[[list[Expr]], Expr]] = {
    "add": lambda args: _op("add", *args),
    "sub": lambda args: reduce(_minus, args),
    "mul": lambda args: reduce(lambda a, b: _op("mul", a, b), args),
    "div": lambda args: reduce(lambda a, b: _op("div", a, b), args),
    "min": lambda args: _op("min", *args),
    "max": lambda args: _op("max", *args),
    "mean": lambda args: _op("div", _op("add", *args), len(args)),
    "and": lambda args: _flag(_op("and", *map(_holds, args))),
    "or": lambda args: _flag(_op("or", *map(_holds, args))),
    "switch": lambda args: _op(
        "cases", *(part for case in args[:-1] for part in case.args), args[-1]
    ),
}
_DEVIATES = {
    "uniform": "min max",
    "normal": "mean sd",
    "lognormal": "mu sigma",
    "gamma": "shape scale",
    "beta": "a b",
}


class Quantities:
    """Reads expressions. ``parameters`` has the named ones, and one for each random deviate."""

    def __init__(
        self, index: Index, settings: Mapping[str, str], fraction: float, warnings: list[Diagnostic]
    ) -> None:
        self.index, self.parameters = index, dict[str, Parameter]()
        defined = index.defined["parameter"]
        given = {
            name: number(text.removesuffix("h"), Place(f"--set {name}"))
            for name, text in settings.items()
        }
        for name in given.keys() - {*defined, "mission_time"}:
            raise fault(
                f"unknown parameter '{name}'",
                Place(f"--set {name}"),
                suggest(name, [*defined, "mission_time"], "there are"),
            )
        if given.get("mission_time", 0) < 0:
            raise fault("the mission time cannot be negative", Place("--set mission_time"))
        self._mission = self._named("mission_time", const(given.get("mission_time", 8760)), None)
        self._mission = self._mission if fraction == 1 else _op("mul", self._mission, fraction)
        needs = {
            name: [
                index.find(e, own.path).name for e in _inside(own.element) if e.tag == "parameter"
            ]
            for name, own in defined.items()
        }
        try:
            order = sort_graph(needs)
        except CycleError as found:
            raise fault(
                f"a cycle of parameters: {' -> '.join(found.cycle)}",
                defined[found.cycle[0]].element.place,
            ) from None
        self._values: dict[str, Expr] = {}
        for name in order:
            element = defined[name].element
            if (unit := element.attributes.get("unit")) in ("years", "years-1", "fit"):
                warnings.append(
                    Diagnostic(
                        f"'{name}' is in {unit}, and is not converted to hours", element.place
                    )
                )
            value = (
                const(given[name])
                if name in given
                else self.read(only(element), defined[name].path, name)
            )
            self._values[name] = (
                value
                if value.op == "param" and value.detail == name
                else self._named(name, value, element.place)
            )

    def _named(self, name: str, value: Expr, place: Place | None, law: Law | None = None) -> Expr:
        while name in self.parameters:
            name += "'"
        self.parameters[name] = Parameter(name, Expr("param", (value,), name), law=law, place=place)
        return self.parameters[name].expr

    def read(self, root: Element, path: str, owner: str) -> Expr:
        """An expression. A deviate that is the whole of it takes its ``owner``'s name."""
        done: dict[Element, Expr] = {}
        for element in reversed(_inside(root)):
            name = owner if element is root else f"{owner} {element.line}:{element.column}"
            done[element] = self._one(element, [done[child] for child in body(element)], path, name)
        if done[root].const is None:
            raise unsupported(root)
        require_finite(done[root], root.place)
        return done[root]

    def _one(self, element: Element, args: list[Expr], path: str, name: str) -> Expr:
        tag, place = element.tag, element.place
        cases = [arg.op == "case" for arg in args]
        if cases != [tag == "switch"] * (len(args) - 1) + [False] * bool(args):
            raise fault("a <switch> takes <case> elements and then a default", place)
        if tag in ("float", "int", "bool", "parameter", "system-mission-time") and not args:
            if tag == "parameter":
                return self._values[self.index.find(element, path).name]
            if tag == "system-mission-time" and element.attributes.get("unit", "hours") != "hours":
                raise fault("the mission time is in hours", place)
            return (
                self._mission
                if tag.startswith("system")
                else const(
                    truth(element) if tag == "bool" else number(element.required("value"), place)
                )
            )
        if tag[:1].isupper() or tag in ("exponential", "periodic-test"):
            if any((arg.const or 0) < 0 for arg in args):
                raise fault(f"an argument of <{tag}> is negative", place)
        if (tag, len(args)) in _FIXED:
            return _FIXED[tag, len(args)](*args)
        if tag in _LISTS and args:
            return _LISTS[tag](args) if len(args) > 1 or tag in ("and", "or") else args[0]
        law = tag.removesuffix("-deviate")
        if tag != law and law in _DEVIATES and len(args) in (2, 2 + (law == "lognormal")):
            roles = dict(zip(_DEVIATES[law].split(), args, strict=False))
            if len(args) == 3:  # A mean, an error factor, and the confidence level of that factor.
                from statistics import NormalDist

                if not 0.5 < (args[2].const or 0) < 1:
                    raise fault("the level of an error factor must lie between 0.5 and 1", place)
                roles = {
                    "mean": args[0],
                    "ef": _op("pow", args[1], laws.Z95 / NormalDist().inv_cdf(args[2].const or 0)),
                }
            found, point = laws.canonical(law, roles, place)
            return self._named(name, point, place, found)
        if tag in {known for known, _ in _FIXED} | set(_LISTS) or law in _DEVIATES:
            raise fault(f"<{tag}> with {len(args)} arguments is not supported", place)
        raise unsupported(element)


def _inside(root: Element) -> list[Element]:
    order = [root]
    for element in order:
        order += body(element)
    return order
