"""The report as one HTML page, and results as HTML for a notebook."""

from dfm import lazy

lazy.submodules(__name__)
