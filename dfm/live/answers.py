"""Answering one of the page's questions under the limits. This runs in the question's own process."""

from __future__ import annotations

import traceback
from collections.abc import Callable

from dfm.api.limits import limits
from dfm.api.model import Model
from dfm.live.overview import report, view
from dfm.live.problems import problems
from dfm.live.questions import (
    Basis,
    Chance,
    Example,
    History,
    Listing,
    Message,
    Question,
    Setup,
    View,
)
from dfm.live.replies import Reply
from dfm.live.steps import history
from dfm.live.top_events import example, implicants, probability
from dfm.model.errors import LimitError, ModelError
from dfm.model.wording import WORDING
from dfm.report.html.document import markup
from dfm.report.html.parts import sentence
from dfm.runtime.system import default_memory
from dfm.runtime.work import WATCHER, setting


def answer(
    setup: Setup, basis: Basis | None, question: Question, send: Callable[[Message], None]
) -> None:
    """Send the parts of the answer as they come, and last how it ended. Only a view needs no ``basis``."""
    reply = Reply(setup, basis.recipe if basis else setup.recipe, send)
    memory = setup.max_memory or default_memory()
    try:
        with (
            setting(WORDING, setup.wording),
            setting(WATCHER, reply.progress),
            limits(timeout=setup.timeout, max_memory=memory),
        ):
            if isinstance(question, View):
                view(question, reply)
            elif basis:
                _about(Model(basis.recipe, contents=basis.contents), question, reply)
        send({"done": "answered"})
    except ModelError as error:
        shown = problems(error.errors, "error", basis.contents if basis else {})
        send({"done": "failed", "errors": markup(shown)})
    except (LimitError, MemoryError) as error:
        send({"done": "failed", "why": sentence(str(error) or "out of memory")})
    except Exception as error:  # A fault of dfm's own must not leave the page waiting.
        traceback.print_exc()
        send({"done": "failed", "why": f"dfm has failed with {error!r}. The terminal has more."})


def _about(model: Model, question: Question, reply: Reply) -> None:
    if isinstance(question, Chance):
        probability(model, question, reply)
    elif isinstance(question, Listing):
        implicants(model, question, reply)
    elif isinstance(question, Example):
        example(model, question, reply)
    elif isinstance(question, History):
        history(model, question, reply)
    else:
        report(model, reply)
