"""A condition on one step, in a model whose clock runs on without end.

This is no route of the portfolio, whose queries end with the mission. ``figures`` is the way in.

- ``trends`` proves that the clock settles or repeats, and ``clock`` lays out its steps.
- ``parts`` splits the model into independent parts. ``exploration`` finds the states and the matrices of each, with
  the steps of ``step_program`` and the arithmetic of ``columns``, and ``lumping`` merges the states that act alike.
- ``chain`` is the product of the parts, ``walks`` follows it through many steps, and ``periods`` takes one period
  of the clock as a single step.
- ``equations`` chooses among ``elimination``, ``factorization`` and ``iteration``. ``by_parts`` needs no product.
"""

from dfm import lazy

lazy.submodules(__name__)
