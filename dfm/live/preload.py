"""What nearly every question needs. It is loaded once, before the questions' processes are forked."""

import gc

import numpy  # noqa: F401

import dfm.analyses.lint
import dfm.api.reporting
import dfm.live.answers
import dfm.live.workers

dfm.loads("node A ~ 0.5\ntop T = A").probability()  # This loads the grammar and the solvers.
gc.freeze()
