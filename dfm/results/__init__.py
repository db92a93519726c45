"""The records that questions return. This package exports every one of them.

A dataclass takes about a millisecond to make, so each module is loaded when it is first needed. Code
inside dfm imports a record from its own module, and so loads no others.
"""

from typing import TYPE_CHECKING

from dfm import lazy

lazy.submodules(__name__)

from dfm.results import (  # noqa: E402
    comparison,
    contribution,
    diff,
    distribution,
    explanation,
    findings,
    fmea,
    forward,
    implicants,
    importance,
    probability,
    profile,
    propagation,
    record,
    risk,
    sequences,
    simulation,
    survivability,
    tabulation,
    tops,
    unavailability,
)

_MODULES = (
    record,
    probability,
    implicants,
    findings,
    simulation,
    explanation,
    sequences,
    forward,
    comparison,
    importance,
    contribution,
    fmea,
    propagation,
    risk,
    survivability,
    tops,
    distribution,
    profile,
    tabulation,
    unavailability,
    diff,
)

if TYPE_CHECKING:
    from dfm.results.comparison import *  # noqa: F403
    from dfm.results.contribution import *  # noqa: F403
    from dfm.results.diff import *  # noqa: F403
    from dfm.results.distribution import *  # noqa: F403
    from dfm.results.explanation import *  # noqa: F403
    from dfm.results.findings import *  # noqa: F403
    from dfm.results.fmea import *  # noqa: F403
    from dfm.results.forward import *  # noqa: F403
    from dfm.results.implicants import *  # noqa: F403
    from dfm.results.importance import *  # noqa: F403
    from dfm.results.probability import *  # noqa: F403
    from dfm.results.profile import *  # noqa: F403
    from dfm.results.propagation import *  # noqa: F403
    from dfm.results.record import *  # noqa: F403
    from dfm.results.risk import *  # noqa: F403
    from dfm.results.sequences import *  # noqa: F403
    from dfm.results.simulation import *  # noqa: F403
    from dfm.results.survivability import *  # noqa: F403
    from dfm.results.tabulation import *  # noqa: F403
    from dfm.results.tops import *  # noqa: F403
    from dfm.results.unavailability import *  # noqa: F403
else:

    def __getattr__(name):
        if name == "__all__":
            return [own for module in _MODULES for own in module.__all__]
        for module in () if name.startswith("_") else _MODULES:
            if name in module.__all__:
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*globals(), *__getattr__("__all__")]
