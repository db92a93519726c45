"""What nearly every question needs. It is loaded once, before the questions' processes are forked."""

import gc

import dfm.live.workers
from dfm.api.recipe import Recipe
from dfm.live.answers import answer
from dfm.live.questions import Setup, View
from dfm.model.files import decode
from dfm.model.wording import Wording

_TEXT = "time 0..1\nnode A ~ 0.5\ntop T = A"

# Modules are loaded at their first use, so a small model is shown and solved.
_recipe = Recipe(("<text>",), decode(_TEXT.encode(), ""), {}, (), ())
answer(Setup(_recipe, None, None, Wording(), str.split), None, View([], [], []), lambda _: None)
dfm.loads(_TEXT).implicants()
gc.freeze()
