"""The Open-PSA Model Exchange Format, for fault trees and event trees."""

from dfm import lazy
from dfm.kernels import require_compiled

require_compiled(__file__, "plain_gates xmltree")
lazy.submodules(__name__)
