"""A model as diagrams: its flowgraph, its fault trees and event trees, and its studies."""

from dfm import lazy

lazy.submodules(__name__)
