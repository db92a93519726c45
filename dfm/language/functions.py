"""A call of a function that the model defines. It stands for the function's expression."""

from __future__ import annotations

from dfm.language.context import Context
from dfm.language.resolver import Resolver
from dfm.language.symbols import Entry, Scope
from dfm.language.syntax import Argument, Call, FunctionStatement, Named, bare_name, name_of
from dfm.language.tasks import Task, gather
from dfm.language.typed import States, Typed
from dfm.model.errors import ModelError, model_error, suggest


def given_arguments(call: Call, formals: list[str], scope: Scope) -> dict[str, Entry]:
    """The arguments of a call of a module or a function, under their formal names."""
    found: dict[str, Entry] = {}
    for position, arg in enumerate(call.arguments):
        value: Argument
        if isinstance(arg, Named):
            name, value = name_of(arg.name), arg.value
        else:
            name, value = formals[position] if position < len(formals) else "", arg
        if name in found:
            raise model_error("this argument is given twice", scope.place(arg))
        if name not in formals:
            hint = suggest(name, formals, "its arguments are")
            message = f"this argument is not one of '{name_of(call.name)}'"
            raise model_error(message, scope.place(arg), hint)
        found[name] = Entry("argument", name, value, scope)
    return found


def call(resolver: Resolver, syntax: Call, context: Context, hint: States | None) -> Task[Typed]:
    """The arguments are read where the call stands. One that is a bare state gets its meaning where it is used."""
    name, place = name_of(syntax.name), context.scope.place(syntax)
    home = resolver.names.functions[name]
    definition = home.statement(FunctionStatement)
    if name in context.functions:
        raise model_error(f"the function '{name}' calls itself, directly or not", place)
    defaults = {name_of(formal): default for formal, default in definition.formals}
    bindings = given_arguments(syntax, list(defaults), context.scope)

    def read(entry: Entry) -> Task[None]:
        word = bare_name(entry.syntax)
        found = resolver.lookup(word, context) if word else None
        if isinstance(found, Entry) and found.kind == "argument" and found.typed is None:
            if _is_state(resolver, bare_name(found.syntax), Context(found.scope)):
                bindings[entry.name] = found
                return
        if not _is_state(resolver, word, context):
            assert isinstance(entry.syntax, Argument)
            entry.typed, entry.syntax = (yield resolver.value(entry.syntax, context)), None

    yield gather(map(read, list(bindings.values())))
    scope = Scope(home.scope.file, "", bindings, context.scope.copies)
    for formal, default in defaults.items():
        if formal not in bindings:
            if default is None:
                raise model_error(f"'{name}' needs the argument '{formal}'", place)
            bindings[formal] = Entry("argument", formal, default, scope)
    resolver.expand(10, syntax, context)
    inner = context._replace(scope=scope, lag=0, lags={}, functions=(*context.functions, name))
    try:
        value: Typed = yield resolver.value(definition.body, inner, hint)
    except ModelError as error:
        if context.functions:
            raise
        note = f" (in the call of '{name}' at {place})"
        raise type(error)(
            own._replace(message=own.message + note) for own in error.errors
        ) from None
    for entry in bindings.values():  # One that was not used may be a slip.
        if entry.scope is context.scope and bare_name(entry.syntax) not in resolver.names.symbols:
            yield resolver.typed(entry)
    return value


def _is_state(resolver: Resolver, word: str | None, context: Context) -> bool:
    return word is not None and not resolver.knows(word, context)
