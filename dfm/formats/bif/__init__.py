"""The Interchange Format for Bayesian Networks, whose files end in ``.bif``."""

from dfm import lazy

lazy.submodules(__name__)
