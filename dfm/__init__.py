"""An analyzer for the Dynamic Flowgraph Methodology.

The public API is what this module exports, and the records of ``dfm.results``.
"""

from dfm import results
from dfm.api.batches import ask_each
from dfm.api.clusters import cluster
from dfm.api.limits import Limits, limits
from dfm.api.loading import check, examples, load, loads, plot_sweep, sweep
from dfm.api.model import Model
from dfm.api.tabulating import tabulate
from dfm.model.errors import DfmError, LimitError, ModelError
from dfm.report import notebook
from dfm.version import __version__ as __version__

results.Result._presenter = notebook

__all__ = [
    "DfmError",
    "LimitError",
    "Limits",
    "Model",
    "ModelError",
    "ask_each",
    "check",
    "cluster",
    "examples",
    "limits",
    "load",
    "loads",
    "plot_sweep",
    "results",
    "sweep",
    "tabulate",
]
