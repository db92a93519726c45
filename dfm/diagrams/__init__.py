"""Compiled decision diagrams. Nothing here knows a model."""

from dfm.kernels import require_compiled

require_compiled(
    __file__,
    "bounded buffers expansion families gates graph logic machine minimal ordering paths ranking shrinking store wiring",
)
