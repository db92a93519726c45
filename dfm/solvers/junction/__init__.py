"""The junction tree: exact inference on many-valued nodes, which are kept as tables.

``route`` is the way in, and ``solution`` reads the answers. ``mixtures`` turns a decision table and its
draws into one table of probabilities, ``network`` unrolls the mission into such tables, and ``evidence``
shrinks them. ``triangulation`` and ``planning`` choose the tree, and ``tree`` passes the messages.
"""

from dfm import lazy
from dfm.kernels import require_compiled

require_compiled(__file__, "triangulation")
lazy.submodules(__name__)
