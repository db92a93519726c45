"""A model as circuits: encoding, simplifying, finding modules, and unrolling over time."""

from dfm import lazy
from dfm.kernels import require_compiled

require_compiled(__file__, "static")
lazy.submodules(__name__)
