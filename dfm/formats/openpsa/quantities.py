"""Open-PSA's numerical expressions: arithmetic, parameters, the built-in laws and random deviates."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce

from dfm.formats.openpsa.index import (
    Definition,
    Index,
    body,
    inside,
    number,
    only,
    truth,
    unsupported,
    unused,
)
from dfm.formats.openpsa.xmltree import Element
from dfm.lazy import statistics
from dfm.lowering import distributions
from dfm.lowering.guards import require_finite
from dfm.lowering.periodic import periodic_test
from dfm.model.core import Distribution, Parameter
from dfm.model.errors import Diagnostic, Place, model_error, suggest
from dfm.model.expr import (
    Const,
    Expr,
    Param,
    Shapes,
    StandIn,
    choose,
    difference,
    failing,
    op,
    parameters_in,
)
from dfm.model.operators import FUNCTIONS, Op
from dfm.model.structure import CycleError, sort_graph
from dfm.model.wording import argument, item

_HOURLY = ("bool", "int", "float", "hours", "hours-1", "demands")
"""The units that need no conversion."""
_MISSION = ("system-mission-time", "mission-time")
"""The specification's name, and XFTA's."""
_SAME_FUNCTIONS = "abs cos sin atan exp log sqrt floor".split()
"""The functions of one number that the format and the language have under one name."""
_FLAG = (Const(1), Const(0))


def _flag(test: Expr) -> Expr:
    return choose(test, *_FLAG)


def _holds(value: Expr) -> Expr:
    is_flag = value.op is Op.CASES and value.args[1:] == _FLAG
    return value.args[0] if is_flag else op(Op.NOT, op(Op.EQ, value, 0))


def _glm(demand: Expr, rate: Expr, repair: Expr, time: Expr) -> Expr:
    total = op(Op.MUL, op(Op.ADD, rate, repair), time)
    return op(
        Op.ADD,
        op(Op.MUL, demand, op(Op.EXP, op(Op.NEG, total))),
        op(Op.MUL, op(Op.MUL, rate, time), op(Op.EXPREL_NEG, total)),
    )


def _asin(x: Expr) -> Expr:
    cosine = op(Op.SQRT, op(Op.MUL, difference(1, x), op(Op.ADD, 1, x)))
    return op(Op.MUL, 2, op(Op.ATAN, op(Op.DIV, x, op(Op.ADD, 1, cosine))))


def _sinh(x: Expr) -> Expr:
    return op(Op.MUL, op(Op.MUL, x, op(Op.EXPREL_NEG, op(Op.MUL, 2, x))), op(Op.EXP, x))


def _tanh(x: Expr) -> Expr:
    rise = op(Op.MUL, op(Op.MUL, 2, x), op(Op.EXPREL_NEG, op(Op.MUL, 2, op(Op.ABS, x))))
    return op(Op.DIV, rise, difference(2, op(Op.ABS, rise)))


_FIXED: dict[tuple[str, int], Callable[..., Expr]] = {
    **{(name, 1): partial(op, FUNCTIONS[name]) for name in _SAME_FUNCTIONS},
    ("neg", 1): partial(op, Op.NEG),
    ("pi", 0): lambda: Const(math.pi),
    ("tan", 1): lambda x: op(Op.DIV, op(Op.SIN, x), op(Op.COS, x)),
    ("asin", 1): _asin,
    ("acos", 1): lambda x: op(Op.MUL, 2, _asin(op(Op.SQRT, op(Op.DIV, difference(1, x), 2)))),
    ("sinh", 1): _sinh,
    ("cosh", 1): lambda x: op(Op.DIV, op(Op.ADD, op(Op.EXP, x), op(Op.EXP, op(Op.NEG, x))), 2),
    ("tanh", 1): _tanh,
    ("log10", 1): lambda x: op(Op.DIV, op(Op.LOG, x), math.log(10)),
    ("ceil", 1): lambda x: op(Op.NEG, op(Op.FLOOR, op(Op.NEG, x))),
    ("mod", 2): lambda a, b: op(Op.MOD, a, b),
    ("pow", 2): lambda a, b: op(Op.POW, a, b),
    ("not", 1): lambda x: _flag(op(Op.EQ, x, 0)),
    ("eq", 2): lambda a, b: _flag(op(Op.EQ, a, b)),
    ("df", 2): lambda a, b: _flag(op(Op.NOT, op(Op.EQ, a, b))),
    ("lt", 2): lambda a, b: _flag(op(Op.LT, a, b)),
    ("gt", 2): lambda a, b: _flag(op(Op.LT, b, a)),
    ("leq", 2): lambda a, b: _flag(op(Op.LE, a, b)),
    ("geq", 2): lambda a, b: _flag(op(Op.LE, b, a)),
    ("ite", 3): lambda test, a, b: choose(_holds(test), a, b),
    ("case", 2): lambda test, value: StandIn("case", (_holds(test), value)),
    ("bin", 2): lambda bound, value: StandIn("bin", (bound, value)),
    ("exponential", 2): lambda rate, time: failing(op(Op.MUL, rate, time)),
    ("GLM", 4): _glm,
    ("exponential", 4): _glm,
    ("Weibull", 4): lambda scale, shape, shift, time: failing(
        op(Op.POW, op(Op.DIV, op(Op.MAX, difference(time, shift), 0), scale), shape)
    ),
}
_LISTS: dict[str, Callable[[list[Expr]], Expr]] = {
    "add": lambda args: op(Op.ADD, *args),
    "sub": lambda args: reduce(difference, args),
    "mul": lambda args: reduce(lambda a, b: op(Op.MUL, a, b), args),
    "div": lambda args: reduce(lambda a, b: op(Op.DIV, a, b), args),
    "min": lambda args: op(Op.MIN, *args),
    "max": lambda args: op(Op.MAX, *args),
    "mean": lambda args: op(Op.DIV, op(Op.ADD, *args), len(args)),
    "and": lambda args: _flag(op(Op.AND, *map(_holds, args))),
    "or": lambda args: _flag(op(Op.OR, *map(_holds, args))),
    "switch": lambda args: op(
        Op.CASES, *(part for case in args[:-1] for part in case.args), args[-1]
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
    """Reads expressions. ``parameters`` has the named ones, and one for each random deviate.

    ``structural`` names those that a choice was made by.
    """

    def __init__(self, index: Index, settings: Mapping[str, str], fraction: float) -> None:
        self.index, self.parameters, self.structural = index, dict[str, Parameter](), set[str]()
        for name in sorted(
            settings.keys()
            & index.defined["event"].keys() - index.defined["parameter"].keys() - {"mission_time"}
        ):
            if settings[name] in ("true", "false"):
                raise model_error(
                    f"'{name}' is an event",
                    Place(item("set", name)),
                    "use " + argument("force", f"{name}={settings[name]}"),
                )
        self._given = {
            name: number(text.removesuffix("h"), Place(item("set", name)))
            for name, text in settings.items()
        }
        self._shapes, self._known = Shapes(), dict[object, Expr]()
        self.doubts: dict[Diagnostic, str] = {}
        """The warnings on units, each with the name of its parameter."""
        if self._given.get("mission_time", 0) < 0:
            raise model_error(
                "the mission time cannot be negative", Place(item("set", "mission_time"))
            )
        self._mission = self._named("mission_time", Const(8760), None)
        self._mission = self._mission if fraction == 1 else op(Op.MUL, self._mission, fraction)
        self._values: dict[str, Expr] = {}
        self._define(index.defined["parameter"])

    def under(self, settings: Iterable[Definition]) -> Quantities:
        """The same with some parameters set. Those whose formulas change get names of their own."""
        other = copy.copy(self)
        other._values = {}
        other._define(self.index.defined["parameter"] | {own.name: own for own in settings})
        return other

    def _define(self, defined: Mapping[str, Definition]) -> None:
        needs = {
            name: [
                self.index.find(element, own.path).name
                for element in inside(own.element)
                if element.tag == "parameter"
            ]
            for name, own in defined.items()
        }
        try:
            order = sort_graph(needs)
        except CycleError as found:
            place = defined[found.cycle[0]].element.place
            raise model_error(f"a cycle of parameters: {' -> '.join(found.cycle)}", place) from None
        for name in order:
            element = defined[name].element
            self._doubt_unit(name, element)
            if name in self._given and element.tag == "define-parameter":
                value: Expr = Const(self._given[name])
            else:
                value = self.read(only(element), defined[name].path, name)
            is_named = isinstance(value, Param) and value.name.rstrip("'") == name
            self._values[name] = value if is_named else self._named(name, value, element.place)

    def _doubt_unit(self, name: str, element: Element) -> None:
        if (unit := element.attributes.get("unit", "").strip()) and unit not in _HOURLY:
            message = f"'{name}' is in {unit}, and is not converted to hours"
            self.index.warnings.append(doubt := Diagnostic(message, element.place))
            self.doubts[doubt] = name

    def require_all_set(self) -> None:
        """Raise if a parameter that was given a value does not exist."""
        for name in sorted(self._given.keys() - self.parameters.keys()):
            hint = suggest(name, self.parameters, "there are")
            raise model_error(f"unknown parameter '{name}'", Place(item("set", name)), hint)

    def fix(self, value: Expr) -> float:
        """The value of an expression that shapes the model."""
        self.structural.update(parameters_in([value]))
        return value.const or 0.0

    def decide(self, value: Expr) -> float:
        """The same, for one that chooses among definitions, and not just among the pieces of a formula."""
        self.index.deciding.update(parameters_in([value]))
        return self.fix(value)

    def _named(
        self, name: str, value: Expr, place: Place | None, distribution: Distribution | None = None
    ) -> Expr:
        """A parameter. Reading the same definition again, under another flavor, gives the same one."""
        key = (
            name,
            place,
            *map(self._shapes.number, (value, *(distribution.args if distribution else ()))),
        )
        if key not in self._known:
            name = unused(name, self.parameters)
            if name in self._given:
                value, distribution = Const(self._given[name]), None
            self._known[key] = Param(name, value)
            self.parameters[name] = Parameter(
                name, self._known[key], distribution=distribution, place=place
            )
        return self._known[key]

    def read(self, root: Element, path: str, owner: str) -> Expr:
        """An expression. A deviate that is the whole of it takes its ``owner``'s name."""
        if root.tag == "float" and not root.children:  # As most probabilities are.
            return self._one(root, [], path, owner)
        done: dict[Element, Expr] = {}
        for element in reversed(inside(root)):
            name = owner if element is root else f"{owner} {element.line}:{element.column}"
            done[element] = self._one(element, [done[child] for child in body(element)], path, name)
        if done[root].const is None:
            raise unsupported(root)
        require_finite(done[root], root.place)
        return done[root]

    def _histogram(self, args: list[Expr], name: str, place: Place) -> Expr:
        if [arg.key == "bin" and isinstance(arg, StandIn) for arg in args] != [False] + [True] * (
            len(args) - 1
        ):
            raise model_error(
                "a <histogram> takes its lowest bound, and then <bin> elements", place
            )
        distribution, mean = distributions.histogram(
            [args[0], *(part for a in args[1:] for part in a.args)], place
        )
        message = "a bin is read as its bound and its value, and its width as its weight"
        hint = "that is the format's own rule; SCRAM reads a bound and a weight instead"
        self.index.warnings.append(Diagnostic(message, place, hint))
        return self._named(name, mean, place, distribution)

    def _one(self, element: Element, args: list[Expr], path: str, name: str) -> Expr:
        tag, place = element.tag, element.place
        cases = [arg.key == "case" and isinstance(arg, StandIn) for arg in args]
        if cases != [tag == "switch"] * (len(args) - 1) + [False] * bool(args):
            raise model_error("a <switch> takes <case> elements and then a default", place)
        if tag in _MISSION and not args:
            if element.attributes.get("unit", "hours") != "hours":
                raise model_error("the mission time is in hours", place)
            return self._mission
        if tag in ("float", "int", "parameter") and not args:
            self._doubt_unit(element.required("name" if tag == "parameter" else "value"), element)
            if tag == "parameter":
                return self._values[self.index.find(element, path).name]
            return Const(number(element.required("value"), place))
        if tag in ("bool", "constant") and not args:
            return Const(truth(element))
        if tag == "histogram":
            return self._histogram(args, name, place)
        if any(arg.const is None for arg in args) and tag != "switch":
            raise model_error(f"<{tag}> takes numbers", place)
        if tag == "periodic-test":
            return periodic_test(args, self.fix, place)
        if tag[:1].isupper() or tag == "exponential":
            signed = 2 if tag == "Weibull" else None  # A shift below 0 is an age at the start.
            if any((arg.const or 0) < 0 for n, arg in enumerate(args) if n != signed):
                raise model_error(f"an argument of <{tag}> is negative", place)
        if (tag, len(args)) in _FIXED:
            return _FIXED[tag, len(args)](*args)
        if tag in _LISTS and args:
            return _LISTS[tag](args) if len(args) > 1 or tag in ("and", "or") else args[0]
        distribution = tag.removesuffix("-deviate")
        if (
            tag != distribution
            and distribution in _DEVIATES
            and len(args) in (2, 2 + (distribution == "lognormal"))
        ):
            roles = dict(zip(_DEVIATES[distribution].split(), args, strict=False))
            if len(args) == 3:  # A mean, an error factor, and the confidence level of that factor.
                if not 0.5 < (args[2].const or 0) < 1:
                    raise model_error(
                        "the level of an error factor must lie between 0.5 and 1", place
                    )
                roles = {"mean": args[0], "ef": args[1]}
                if (level := self.decide(args[2])) != 0.95:
                    roles["ef"] = op(
                        Op.POW, args[1], distributions.Z95 / statistics.NormalDist().inv_cdf(level)
                    )
            found, point = distributions.canonical(distribution, roles, place)
            return self._named(name, point, place, found)
        if tag in {known for known, _ in _FIXED} | set(_LISTS) or distribution in _DEVIATES:
            raise model_error(f"<{tag}> with {len(args)} arguments is not supported", place)
        raise unsupported(element)
