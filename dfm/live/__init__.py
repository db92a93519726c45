"""``dfm serve``: the report as a page that follows a model's files and takes questions."""

from dfm import lazy

lazy.submodules(__name__)
