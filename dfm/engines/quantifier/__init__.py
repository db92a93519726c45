"""The quantifier: the probability of a top event, its derivatives, and its formula."""

from dfm import lazy
from dfm.kernels import require_compiled

require_compiled(__file__, "static_circuit")
lazy.submodules(__name__)
