"""The public functions. ``dfm`` itself exports them."""

from dfm.api.limits import limits
from dfm.api.loading import check, examples, load, loads, sweep
from dfm.api.model import Model

__all__ = ["Model", "check", "examples", "limits", "load", "loads", "sweep"]
