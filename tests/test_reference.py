import pytest
from reference import REFERENCE, table_of

import dirdep

FOCI = REFERENCE["r_foci_0.1.3"]


@pytest.mark.filterwarnings("ignore:.*has ties")
@pytest.mark.parametrize("case", REFERENCE["measure"])
def test_measure(case, request):
    table = table_of(case["data"], request)
    result = dirdep.measure(table[case["features"]], table[case["target"]], **case["options"])
    assert {by: getattr(result, by) for by in case["expected"]} == pytest.approx(case["expected"], abs=1e-9)


def test_select(request):
    case = REFERENCE["select"]
    table = table_of(case["data"], request)
    result = dirdep.select(table[case["features"]], table[case["target"]], **case["options"])
    steps = [{key: getattr(step, key) for key in case["steps"][0]} for step in result.steps]
    assert steps == [pytest.approx(step, abs=1e-9) for step in case["steps"]]


@pytest.mark.parametrize("case", FOCI["codec"])
def test_r_codec(case, request):
    table = table_of("smooth.csv", request)
    given = table[case["given"]] if "given" in case else None
    result = dirdep.measure(
        table[case["features"]], table["y1"], given, scale=case["scale"], estimator="published"
    )
    assert result.t == pytest.approx(case["t"], abs=1e-9)


def test_r_foci(request):
    case, table = FOCI["foci"], table_of("smooth.csv", request)
    options = {"scale": case["scale"], "stop": case["stop"], "estimator": "published"}
    result = dirdep.select(table.drop("y1", "y2"), table["y1"], **options)
    assert list(result.selected) == case["selected"]
    assert [step.t for step in result.steps] == pytest.approx(case["t"], abs=1e-9)
