"""The language server, which gives an editor a model's errors, names and fixes. ``server.py`` lists its features."""

from dfm import lazy

lazy.submodules(__name__)
