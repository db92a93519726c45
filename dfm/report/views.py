"""Which view shows which result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dfm.report import (
    abortability_view,
    block_views,
    comparison_view,
    diff_view,
    explanation_view,
    fmea_view,
    implicants_view,
    importance_view,
    logic_views,
    number_views,
    profile_view,
    risk_view,
    simulation_view,
    survivability_view,
    tabulation_view,
    tops_view,
    unavailability_view,
)
from dfm.report.view import View
from dfm.results.record import Result

VIEWS: dict[str, Callable[[Any], View[Result]]] = {
    "Probability": lambda result: number_views.ProbabilityView(result),
    "Tops": lambda result: tops_view.TopsView(result, view_of),
    "Forward": lambda result: number_views.ForwardView(result),
    "Unavailability": lambda result: unavailability_view.UnavailabilityView(result),
    "Importance": lambda result: importance_view.ImportanceView(result),
    "Simulation": lambda result: simulation_view.SimulationView(result),
    "Profile": lambda result: profile_view.ProfileView(result),
    "Comparison": lambda result: comparison_view.ComparisonView(result),
    "Implicants": lambda result: implicants_view.ImplicantsView(result),
    "Explanation": lambda result: explanation_view.ExplanationView(result),
    "Sequences": lambda result: logic_views.SequencesView(result),
    "Fmea": lambda result: fmea_view.FmeaView(result),
    "Findings": lambda result: logic_views.FindingsView(result),
    "Mappings": lambda result: block_views.MappingsView(result),
    "Matrix": lambda result: block_views.MatrixView(result),
    "Losses": lambda result: block_views.LossesView(result),
    "Trace": lambda result: block_views.TraceView(result),
    "Abortability": lambda result: abortability_view.AbortabilityView(result),
    "Risk": lambda result: risk_view.RiskView(result),
    "Survivability": lambda result: survivability_view.SurvivabilityView(result),
    "Diff": lambda result: diff_view.DiffView(result),
    "Tabulation": lambda result: tabulation_view.TabulationView(result),
}
"""By the name of the result's class, so that a run loads no other record, and no other file of views."""


def view_of(result: Result) -> View[Result]:
    """A result's own view, or else the one that follows from its fields."""
    return VIEWS.get(type(result).__name__, View)(result)
