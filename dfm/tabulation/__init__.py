"""Decision tables that are made by running a Python function. No model ever runs this code."""

from dfm import lazy

lazy.submodules(__name__)
