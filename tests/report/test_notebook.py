"""Results as HTML and as DataFrames."""

import pytest
from hostile import hostile_model

import dfm


def test_notebooks_and_pandas():
    pytest.importorskip("pandas")
    result = dfm.loads(hostile_model()).implicants()
    assert list(result.to_pandas()["probability"]) == [i.probability for i in result.implicants]
    assert "<table" in result._repr_html_() and "<img" not in result._repr_html_()


def test_a_table_by_its_name():
    pytest.importorskip("pandas")
    result = dfm.load("thruster_pair").importance()
    components = result.to_pandas("components")
    assert list(components["component"]) == [row.component for row in result.components]
    assert components.equals(result.to_pandas(1))
    assert result.to_pandas("failure_modes").equals(result.to_pandas("failure modes"))
    assert list(result.to_pandas("summary")["probability"]) == [result.probability]
    with pytest.raises(dfm.ModelError, match="'events', 'components', 'failure modes'"):
        result.to_pandas("parts")
