"""Finding, loading and checking models."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from dfm import results
from dfm.analyses import lint
from dfm.api import sweeps
from dfm.api.arguments import FilePath, Value, strings
from dfm.api.base import message_of
from dfm.api.limits import bounded
from dfm.api.model import Model
from dfm.api.recipe import Recipe, as_written
from dfm.model.errors import Diagnostic, ModelError, Place, in_order, model_error, suggest
from dfm.model.files import package_folder
from dfm.model.wording import argument, operation
from dfm.report import plots
from dfm.results import findings
from dfm.results.record import Figure

_CASE, _NO_CASE = "case", "default"


def load(
    source: FilePath,
    *,
    set: Mapping[str, Value] | None = None,
    case: str | Iterable[str] | None = None,
    force: Iterable[str] = (),
    with_files: Iterable[FilePath] = (),
) -> Model:
    """Read and check a model from a .dfm, Open-PSA or BIF file, or by the name of a shipped model.

    ``set`` gives parameters other values. A number is in the parameter's own unit, and a string is an
    expression such as ``"3 /d"``. ``case`` names one or several of the model's own sets of values.
    ``force`` replaces the definitions of nodes, as in ``["Pump@0..5=failed"]``. ``with_files`` names
    further Open-PSA files that belong to the model.

    Bad input raises a ``ModelError`` that holds every error.
    """
    return Model(_recipe(source, None, set, case, force, with_files))


def loads(
    text: str,
    *,
    set: Mapping[str, Value] | None = None,
    case: str | Iterable[str] | None = None,
    force: Iterable[str] = (),
) -> Model:
    """Read and check a model from .dfm, Open-PSA or BIF text. The other arguments are those of ``load``.

    The files that the text includes are found from the working directory.
    """
    return Model(_recipe(None, text, set, case, force, ()))


def check(
    source: FilePath | None = None,
    *,
    text: str | None = None,
    set: Mapping[str, Value] | None = None,
    case: str | Iterable[str] | None = None,
    force: Iterable[str] = (),
    with_files: Iterable[FilePath] = (),
) -> results.Findings:
    """Return every error and warning of a model, without raising for them.

    Give either a ``source``, as for ``load``, or the model's ``text``. The other arguments are those of
    ``load``. It looks further than loading does, and also warns of unused nodes, and of states and rows
    that no history reaches.
    """
    if (source is None) == (text is None):
        raise TypeError(f"check() takes either a source or {argument('text')}")
    errors: Sequence[Diagnostic] = ()
    try:
        model = Model(_recipe(source, text, set, case, force, with_files))
        warnings, files = all_warnings(model), model.files
    except ModelError as error:
        errors, warnings, files = error.errors, error.warnings, error.files
    return findings.Findings(
        errors=tuple(message_of(error, "error") for error in errors),
        warnings=tuple(message_of(warning, "warning") for warning in warnings),
        files=files,
    )


def all_warnings(model: Model) -> tuple[Diagnostic, ...]:
    """Those of loading, and those of a longer search, which raises if it finds an error."""
    with bounded():
        return in_order([*model._core.warnings, *lint.lint(model._core)])


def sweep(
    source: FilePath,
    values: Mapping[str, Iterable[Value]],
    *,
    set: Mapping[str, Value] | None = None,
    case: str | Iterable[str] | None = None,
    force: Iterable[str] = (),
    with_files: Iterable[FilePath] = (),
) -> Iterator[tuple[dict[str, Value], Model]]:
    """Load a model at each combination of some parameters' values, and yield the values with the model.

    ``values`` gives the values of each parameter by its name, and the other arguments are those of
    ``load``. Where the parameters change only probabilities, the models share one solution, so that
    ``probability`` compiles the logic once for them all.

    The values of the name "case" are the model's cases, unless it has a parameter of that name. "A+B"
    applies two cases, and "default" applies none, unless the model has a case of that name.
    """
    if both := [name for name in values if name in (set or {})]:
        raise model_error(f"'{both[0]}' is both set and swept")
    recipe = _recipe(source, None, set, case, force, with_files)
    shared: dict[tuple[str, ...], sweeps.Sweep] = {}  # A case may change anything.

    def model_at(point: Mapping[str, Value], cases: Iterable[str] = ()) -> Model:
        own = recipe._replace(
            settings={**recipe.settings, **as_written(point)},
            cases=tuple(dict.fromkeys([*recipe.cases, *cases])),
        )
        return Model(own, shared.setdefault(own.cases, sweeps.Sweep(list(point))))

    def model_in_case(point: Mapping[str, Value]) -> Model:
        rest = {name: value for name, value in point.items() if name != _CASE}
        try:
            return model_at(rest, map(str.strip, str(point[_CASE]).split("+")))
        except ModelError as error:
            if point[_CASE] != _NO_CASE or not is_unknown(error, "case", _NO_CASE):
                raise
        return model_at(rest)

    loader: Callable[[Mapping[str, Value]], Model] = model_at
    for combination in itertools.product(*map(_several, values.values())):
        point = dict(zip(values, combination, strict=True))
        try:
            model = loader(point)
        except ModelError as error:
            if (
                loader is model_in_case
                or _CASE not in point
                or not is_unknown(error, "parameter", _CASE)
            ):
                raise
            shared.clear()
            loader = model_in_case
            model = loader(point)
        yield point, model


def plot_sweep(
    answers: Iterable[tuple[Mapping[str, Value], results.Result]], chart: str | None = None
) -> Figure:
    """Draw a sweep as a Matplotlib figure, from pairs of a point's values and its result.

    The results are those of ``probability``, ``simulate``, ``each_top``, ``importance``, ``profile`` or
    ``risk``. ``chart`` is as for a result's own ``plot``.
    """
    if not (pairs := list(answers)):
        raise model_error("there is no result to draw")
    return plots.figure(pairs, chart)


def is_unknown(error: ModelError, kind: str, name: str) -> bool:
    """Whether loading failed for a "case" or a "parameter" that the model lacks."""
    return any(own.message == f"unknown {kind} '{name}'" for own in error.errors)


def examples() -> dict[str, str]:
    """Return the path of each shipped model, by the name that ``load`` accepts."""
    folder = package_folder("models")
    names = sorted(name for name in os.listdir(folder) if name.endswith(".dfm"))
    return {name.removesuffix(".dfm"): os.path.join(folder, name) for name in names}


def _several(values: Iterable[Value] | Value) -> Iterable[Value]:
    """One value stands for a list of one, and a string is not taken apart into letters."""
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def locate(source: FilePath) -> str:
    """The path of a file, or else of the shipped model of that name."""
    path = os.fspath(source)
    if os.path.isfile(path):
        return path
    shipped = examples()
    if path in shipped:
        return shipped[path]
    if not os.path.exists(path):
        hint = suggest(path, shipped) or f"{operation('examples')} lists the shipped models"
        raise model_error(f"there is no file or shipped model '{path}'", Place(path), hint)
    return path


def _recipe(
    source: FilePath | None,
    text: str | None,
    settings: Mapping[str, Value] | None,
    case: str | Iterable[str] | None,
    force: Iterable[str],
    with_files: Iterable[FilePath],
) -> Recipe:
    if isinstance(text, bytes):
        raise TypeError(f"{argument('text')} must be a string; to read a file, use load()")
    if settings and not hasattr(settings, "items"):
        raise TypeError(f"{argument('set')} must be a mapping, such as {{'rate': 1e-5}}")
    if isinstance(force, Mapping):
        raise TypeError(f"{argument('force')} takes strings, such as ['Pump=failed']")
    more = [with_files] if isinstance(with_files, str | os.PathLike) else with_files
    return Recipe(
        ("<text>" if source is None else locate(source), *(os.fspath(path) for path in more)),
        text and text.removeprefix("\ufeff"),
        as_written(settings or {}),
        tuple(dict.fromkeys(strings(() if case is None else case))),
        strings(force),
    )
