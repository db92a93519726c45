"""Every question whose answer is a record."""

from dfm.api.importance import ImportanceQuestions
from dfm.api.logic import LogicQuestions
from dfm.api.repairable import RepairableQuestions
from dfm.api.risk import RiskQuestions
from dfm.api.survivability import SurvivabilityQuestions
from dfm.api.tops import TopsQuestions


class Questions(
    LogicQuestions,
    ImportanceQuestions,
    TopsQuestions,
    RepairableQuestions,
    SurvivabilityQuestions,
    RiskQuestions,
):
    """A model without the methods that write documents, which are made from these answers."""
