"""The live page in Chromium."""

import shlex
import signal

import pytest
from hostile import HOSTILE, hostile_model

expect = pytest.importorskip("playwright.sync_api").expect

TANK = """model "Tank"
time 0..3
param p = 0.1
input Tap {shut, open}
node Valve {ok, stuck} initial ok
transition Valve from Valve {
    ok   -> {ok: rest, stuck: p}
    else -> same
}
node Spill = Tap == open and Valve == stuck
top Wet = ever(Spill) given always(Tap == open)
"""
STATIC = "param p = 0.1\nfor i in 1..7 { node A[i] ~ p * i / 7 once }\ntop T = atleast(2, A[*])\n"


def two_of(p, is_first_failed=False):
    """The first digits of STATIC's probability."""
    chances = [1 if is_first_failed else p / 7, *(p * i / 7 for i in range(2, 8))]
    none, one = 1, 0
    for own in chances:
        none, one = none * (1 - own), one * (1 - own) + none * own
    return f"{1 - none - one:.9f}"[:7]


@pytest.fixture
def live(browser, server):
    """Saves a model and opens its page. The test fails if a script fails, or anything else is fetched."""
    page, trouble = browser.new_page(viewport={"width": 1000, "height": 800}), []
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    page.on("dialog", trouble.append)
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))
    own = (f"http://127.0.0.1:{server.port}/", "data:")
    page.on(
        "request",
        lambda it: (it.url.startswith(own) and not it.headers.get("referer")) or trouble.append(it),
    )
    page.save = lambda text: (server.folder / "m.dfm").write_text(text, encoding="utf-8")
    page.pane = lambda name: page.locator(f"[data-pane={name}]")
    page.fresh = lambda name: page.locator(f"[data-pane={name}]:not([data-stale])")
    page.tag = lambda name: page.locator(f".tag[data-of='{name}']")

    def opened(text, address=server.address):
        page.save(text)
        page.goto(address)
        return page

    yield opened
    page.close()
    assert [own for own in trouble if "net::ERR" not in str(own)] == []


def submit(page, **fields):
    for name, value in fields.items():
        page.fill(f"input[name={name}]", value)
    page.keyboard.press("Enter")


def test_errors_are_shown_in_place_and_the_last_good_view_is_kept_as_out_of_date(live):
    page = live(STATIC.replace("~ p", "~ pp"))
    expect(page.locator(".problem.error mark")).to_have_text("pp")
    expect(page.locator("#diagram")).to_be_hidden()
    page.save(STATIC)
    expect(page.fresh("report")).to_contain_text(two_of(0.1))
    submit(page, top="A[7]")
    expect(page.fresh("probability")).to_contain_text("= 0.1")
    expect(page.fresh("implicants")).to_contain_text("1 fault set")
    page.fill("#top-0-fault-sets .table > input", "A[3]")
    page.click("#top-0-fault-sets tbody tr:not([hidden]) >> nth=1")
    chosen = page.inner_text("#top-0-fault-sets dfm-history h4")
    page.evaluate("document.getElementById('top-0-importance').scrollIntoView()")
    place = page.locator("#top-0-importance").bounding_box()["y"]

    page.save(STATIC + "node B = A[1] and\n")
    expect(page.locator("dfm-connection")).to_contain_text("1 error")
    current = page.locator(".pane:not([data-stale])")
    assert current.evaluate_all("own => own.map(one => one.dataset.pane)") == ["messages"]
    label = page.pane("report").evaluate("own => getComputedStyle(own, '::before').content")
    assert "Out of date" in label and two_of(0.1) in page.pane("report").inner_text()
    assert page.locator("dfm-diagram.whole .shape[data-name='A[1]']").count()
    submit(page, top="A[7] or A[7]")  # It is answered from the last good model, and says so.
    expect(page.locator("[data-pane=probability][data-stale]")).to_contain_text("A[7] or A[7]")
    page.evaluate("document.getElementById('top-0-importance').scrollIntoView()")

    page.save(STATIC.replace("0.1", "0.2") + "node B = A[1]\n")
    expect(page.fresh("probability")).to_contain_text("= 0.2")
    expect(page.fresh("report")).to_contain_text(two_of(0.2))
    expect(page.fresh("messages")).to_contain_text("'B' is unused")
    expect(page.fresh("implicants")).to_be_attached()
    assert page.locator("#top-0-importance").bounding_box()["y"] == pytest.approx(place, abs=3)
    assert page.input_value("#top-0-fault-sets .table > input") == "A[3]"
    assert page.inner_text("#top-0-fault-sets dfm-history h4") == chosen
    page.click("dfm-diagram.whole .shape[data-name='B']")
    assert "B" in page.inner_text(":target")


def test_what_ifs_and_pages_of_implicants(live, server, dfm_run, monkeypatch):
    page = live(STATIC)
    page.click("a[data-top]")
    expect(page.fresh("implicants")).to_contain_text("21 fault sets")
    page.click("[name=next]")
    expect(page.fresh("implicants")).to_contain_text("ranks 21 to 21")
    expect(page.locator("[name=next]")).to_be_disabled()
    assert "Fault set 21" in page.inner_text("#question dfm-history h4")
    submit(page, containing="A[2]", without="A[1], A[3]")
    expect(page.fresh("implicants")).to_contain_text("4 fault sets")

    submit(page, parameter="p", value="7 * 1 %")
    assert (
        not page.fresh("probability").count() or "--set" in page.fresh("probability").inner_text()
    )
    submit(page, node="A[1]", state="maybe")
    expect(page.fresh("messages")).to_contain_text("maybe")
    submit(page, state="true")
    expect(page.fresh("probability")).to_contain_text("'A[1]=true'")
    monkeypatch.chdir(server.folder)
    output = dfm_run(*shlex.split(page.inner_text("[data-pane=probability] .command code"))[1:])[1]
    assert (
        output.startswith(f"P(T) = {two_of(0.07, True)}")
        and output.splitlines()[0] in page.pane("probability").inner_text()
    )

    page.reload()
    expect(page.fresh("probability")).to_contain_text(two_of(0.07, True))
    page.click("dfm-connection .chip >> text=force")
    expect(page.fresh("probability")).to_contain_text(two_of(0.07))
    submit(page, top="A[9]")
    expect(page.locator("#question .problem:visible")).to_have_count(1)
    expect(page.pane("probability")).to_be_empty()


def test_stepping_through_a_history(live):
    page = live(TANK)
    page.click("[name=toggle]")
    expect(page.tag("Valve")).to_have_text("ok")
    expect(page.tag("top:Wet")).to_have_text("condition fails")
    page.check("[name=held]")
    page.select_option(".draws [name=Tap]", "open")
    expect(page.tag("top:Wet")).to_have_text("not so far")
    page.uncheck("[name=held]")
    page.click("[name=forward]")
    page.click("[name=forward]")
    page.select_option(".draws [name=Valve]", "stuck")
    expect(page.tag("top:Wet")).to_have_text("happened")
    assert page.locator(".tag.changed.departs").all_text_contents() == ["stuck", "true"]
    assert "ok → stuck\nrow 1" in page.inner_text(".nodes [data-name=Valve]")
    page.click("[name=back]")
    assert page.tag("Spill").text_content() == "false"
    page.click("[name=change]")
    assert page.input_value("[name=step]") == "2"
    page.click("dfm-diagram.whole .shape[data-name=Tap]")
    assert page.locator(".draws select").count() == 1
    page.fill("[name=filter]", "")

    page.click("dfm-diagram.whole [title='Zoom in']")
    scale = "own => Math.round(1000 * own.getScreenCTM().a)"
    page.wait_for_timeout(100)
    zoomed = page.locator("dfm-diagram.whole svg").evaluate(scale)
    page.save(TANK + "node Alarm = Spill\n")
    expect(page.tag("Alarm")).to_have_text("true")
    assert page.locator("dfm-diagram.whole svg").evaluate(scale) == zoomed
    page.save(TANK.replace("stuck", "jammed"))
    expect(page.locator(".chosen .idle")).to_have_text("Valve@2=stuck does not apply")
    assert page.tag("Valve").text_content() == "ok" and page.tag("Tap").text_content() == "open"

    page.click("text=Clear")
    expect(page.tag("Tap")).to_have_text("shut")
    page.click("a[data-top]")
    page.click("#question >> text=Step through it")
    expect(page.locator(".chosen")).to_contain_text("jammed")
    page.click("[name=last]")
    expect(page.locator(".tops")).to_contain_text("happened by step")


def test_a_gate_is_tagged_but_not_its_parts(live):
    page = live(
        "node A ~ 0.1 once\nnode B ~ 0.01 once\nnode G = B or A and not B\ninitiator Fire = 2 /y\ntop T after Fire = G"
    )
    page.click("a[data-top]")
    page.click("#question tbody tr:has-text('B') >> text=Step through it")
    expect(page.tag("G")).to_have_text("true")
    assert page.locator("dfm-diagram.whole .shape[data-name=G]").count() > 1
    assert page.tag("A").text_content() == "false"


def test_progress_and_cancelling(live):
    page = live("time 0..1000000\nnode A ~ 0.5\nfor i in 1..20 { node B[i] = A }")
    page.click("[name=toggle]")
    expect(page.tag("A")).to_have_text("false")
    page.click("[name=last]")
    job = page.locator("dfm-job[data-kind=history]")
    expect(job).to_contain_text("Step ")
    expect(job.locator("progress[value]")).to_be_visible()
    assert not page.tag("A").count()
    job.get_by_text("Cancel").click()
    expect(job).to_have_text("Cancelled.Run again")
    page.click("[name=first]")
    expect(page.tag("A")).to_have_text("false")


def test_hostile_names_stay_text(live):
    page = live(hostile_model())
    page.click("a[data-top]")
    page.click("#question >> text=Step through it")
    expect(page.locator(".chosen .chip")).to_have_count(1)
    expect(page.locator(".draws select")).to_have_count(3)
    submit(page, node=HOSTILE[0], state="true")
    expect(page.fresh("probability")).to_contain_text("Probability 1")
    assert page.title() == HOSTILE[0] and HOSTILE[0] in page.inner_text("dfm-connection")
    assert HOSTILE[0] in page.locator("dfm-stepper dfm-diagram").text_content()
    page.save(hostile_model() + f"\nnode X = `{HOSTILE[0]}2`")
    expect(page.locator(".problem.error mark")).to_contain_text(HOSTILE[0])
    assert not page.locator("img").count()


def test_nothing_passes_for_current_once_the_server_has_stopped(live, serving, server):
    with serving(server.folder, "m.dfm", "--set", "p=0.2") as other:
        page = live(STATIC).context.browser.new_page()
        page.goto(other.address)
        expect(page.locator("[data-pane=figures]")).to_contain_text(two_of(0.2))
    expect(page.locator("dfm-connection")).to_contain_text("The server has stopped")
    assert not page.locator(".pane:not([data-stale])").count()
    page.close()


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="a process cannot be suspended here")
def test_a_silent_server_makes_everything_out_of_date_until_it_is_back(live, server):
    page = live(TANK)
    expect(page.fresh("figures")).to_contain_text("0.271")
    server.send_signal(signal.SIGSTOP)
    try:
        page.save(TANK.replace("0.1", "0.5"))
        expect(page.locator("dfm-connection")).to_contain_text("No contact")
        assert not page.fresh("figures").count()
    finally:
        server.send_signal(signal.SIGCONT)
    expect(page.fresh("figures")).to_contain_text("0.875")


def test_the_next_change_is_a_nodes_or_a_top_events_however_far(live):
    tops = "".join(f"top T{n} = Late@end\n" for n in range(7))
    page = live(
        "time 0..3100\nnode Early = t >= 2\nnode Late = t >= 3050\nnode Sure ~ if t == 4 then 1 else 0\n"
        f"{tops}top Long = ever(always(Early, t-4..t))\ntop Mine = Sure"
    )
    submit(page, top="Mine")
    page.click("[name=toggle]")
    expect(page.locator(".tops .row").first).to_contain_text("Mine")
    expect(page.pane("verdict")).to_contain_text("'Sure' cannot draw 'false' at step 4")
    for step in (2, 6, 3050):
        page.click("[name=change]")
        expect(page.locator("[name=step]")).to_have_value(str(step))


def test_a_total_a_unit_and_a_list_that_shrinks(live):
    text = (
        STATIC.replace("0.1", "10 %") + "initiator I = 2 /y\ntop S after I = A[7]\ntotal All = S\n"
    )
    page = live(text)
    expect(page.fresh("figures").locator("tbody tr").first).to_contain_text("0.2 per year")
    submit(page, parameter="p", value="5")
    expect(page.locator("dfm-connection .chip")).to_have_text("p = 5 %")
    submit(page, top="T")
    page.click("[name=next]")
    expect(page.fresh("implicants")).to_contain_text("ranks 21 to 21")
    page.save(text.replace("atleast(2", "atleast(7"))
    expect(page.locator("[name=page]")).to_have_value("1")
