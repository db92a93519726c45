"""Monte Carlo. It shares the checked model with the exact engines, and nothing else."""

from dfm.kernels import require_compiled

require_compiled(__file__, "drift evaluator paths sampler tilt")
