"""The public functions. ``dfm`` itself exports them."""

from dfm.api.clusters import ask_each, cluster
from dfm.api.limits import limits
from dfm.api.loading import check, examples, load, loads, sweep
from dfm.api.model import Model

__all__ = ["Model", "ask_each", "check", "cluster", "examples", "limits", "load", "loads", "sweep"]
