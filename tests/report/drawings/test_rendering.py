"""In a browser, text keeps inside its shape, and nothing covers anything else or leaves its sheet."""

from importlib import resources

import pytest
from drawn import atlas_of, shapes
from hostile import HOSTILE

import dfm

TROUBLE = """() => [...document.querySelectorAll("body > svg")].flatMap((svg) => {
  const box = (element) => element.getBoundingClientRect();
  const holds = (a, b) =>
    a.left <= b.left + 1 && b.right <= a.right + 1 && a.top <= b.top + 1 && b.bottom <= a.bottom + 1;
  const meet = (a, b) =>
    a.left + 1 < b.right && b.left + 1 < a.right && a.top + 1.5 < b.bottom && b.top + 1.5 < a.bottom;
  const found = [];
  for (const own of svg.querySelectorAll("text, .body, .frame"))
    if (!holds(box(svg), box(own))) found.push(`off the sheet: ${own.outerHTML}`);
  for (const text of svg.querySelectorAll(".shape > text:not(.start)"))
    if (![...text.parentNode.querySelectorAll(".body")].some((body) => holds(box(body), box(text))))
      found.push(`outside its shape: ${text.textContent}`);
  const solid = [...svg.querySelectorAll(".shape, .edge > .backing")].map((own) => [own, box(own)]);
  solid.forEach(([own, a], n) => {
    for (const [other, b] of solid.slice(0, n))
      if (meet(a, b)) found.push(`${own.parentNode.textContent.slice(0, 40)} on ${other.textContent}`);
  });
  return found;
})"""
NAMES = [*HOSTILE, "主冷却材ポンプの故障" * 3, "W" * 90, "Отказ насоса", "x" * 2000]


@pytest.fixture(scope="module")
def trouble(browser):
    styles = resources.files("dfm.report.html").joinpath("styles/drawings.css").read_text()
    page = browser.new_page()

    def look(atlas):
        page.set_content(f"<style>{styles}</style>" + "".join(own.svg for own in atlas.sheets))
        assert page.locator("img, script").count() == 0
        return page.evaluate(TROUBLE)

    return look


@pytest.mark.parametrize("name", ["controller", "launch_ascent", "survivability"])
def test_shipped_models(name, trouble):
    assert trouble(atlas_of(dfm.load(name))) == []


@pytest.mark.parametrize("time", ["", "time 0..1"])
def test_long_wide_and_hostile_names(time, trouble):
    lines = [f'node `{name}` "{NAMES[3 + n % 4]}" ~ 0.1' for n, name in enumerate(NAMES)]
    lines += [f"module M(X) {{ node Y = not X }}\nuse `{'long ' * 30}name` = M(`{NAMES[0]}`)"]
    top = " or ".join(f"`{name}`" for name in NAMES)
    atlas = atlas_of(dfm.loads("\n".join([time, *lines, f"top T = {top}"])))
    assert trouble(atlas) == []
    assert {shape.name for sheet in atlas.sheets for shape in shapes(sheet.svg)} >= set(NAMES)
    assert "too long to be shown whole" in atlas.notes[-1]
