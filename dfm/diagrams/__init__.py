"""Compiled decision diagrams. Nothing here knows a model."""

from dfm.kernels import require_compiled

require_compiled(__file__, "buffers families gates graph logic machine minimal paths ranking store")
