"""What differs between two versions of a model. ``meaning.py`` decides that, and ``changes.py`` says it."""

from dfm import lazy

lazy.submodules(__name__)
