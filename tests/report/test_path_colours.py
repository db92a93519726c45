"""The diagram's colours agree with the history beside it."""

import dfm

MODEL = """
node A ~ 0.1
node B ~ 0.01
node Both = count(A, B) == 2
node Lost = A and not Both
top T = Lost
"""


def test_a_node_of_the_path_that_stays_nominal_is_not_filled(opened):
    page = opened(dfm.loads(MODEL).report(samples=1000))
    ways = page.locator(".ways").first
    ways.locator("tr[data-rank]").first.click()
    fills = ways.locator(".shape.lit").evaluate_all(
        "all => all.map(own => [own.dataset.name, getComputedStyle(own.querySelector('.body')).fill])"
    )
    white = {name for name, fill in fills if fill == "rgb(255, 255, 255)"}
    assert white == {"Both"}
    assert {"A", "Lost"} <= dict(fills).keys()
