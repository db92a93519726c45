"""A model as circuits: encoding, simplifying, finding modules, and unrolling over time."""

from dfm import lazy

lazy.submodules(__name__)
