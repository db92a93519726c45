"""The junction tree: exact inference on many-valued nodes, which are kept as tables.

``route`` is the way in, and ``solution`` reads the answers. ``mixtures`` turns a decision table and its
draws into one table of probabilities, ``network`` unrolls the mission into such tables, and ``evidence``
shrinks them. ``triangulation``, ``planning`` and ``grouping`` choose the trees, ``tree`` passes the messages, and
``inference`` puts the numbers in, which ``scaled`` keeps from underflow.
"""

from dfm import lazy
from dfm.kernels import require_compiled

require_compiled(__file__, "triangulation")
lazy.submodules(__name__)
