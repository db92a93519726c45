"""Summing up a sample."""

from __future__ import annotations

import math
from collections.abc import Iterable

from dfm.model.errors import fault
from dfm.results import Spread


def spread(sample: Iterable[float], name: str) -> Spread:
    """The mean and percentiles, which are linear between order statistics."""
    values = sorted(sample)
    if not all(abs(value) < 1e150 for value in values):
        raise fault(f"'{name}' is not a number, or is beyond 1e150, in some samples")

    def percentile(share: float) -> float:
        below, part = divmod(share * (len(values) - 1), 1)
        low, high = values[int(below)], values[min(int(below) + 1, len(values) - 1)]
        return low + part * (high - low)

    mean = math.fsum(values) / len(values)
    return Spread(
        mean=mean,
        p05=percentile(0.05),
        p50=percentile(0.5),
        p95=percentile(0.95),
        sd=math.sqrt(math.fsum((value - mean) ** 2 for value in values) / max(1, len(values) - 1)),
        min=values[0],
        max=values[-1],
        samples=len(values),
    )
