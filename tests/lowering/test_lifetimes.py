"""`life` against SciPy's distributions."""

import math

import pytest
import sympy
from scipy import integrate, stats

import dfm
from dfm.model.expr import Draw, walk

LIVES = {
    "weibull(shape = 3, scale = 100 h)": stats.weibull_min(3, scale=100),
    "weibull(shape = 0.5, scale = 10 d)": stats.weibull_min(0.5, scale=240),
    "exponential(mean = 80 h)": stats.expon(scale=80),
    "lognormal(median = 90 h, ef = 3)": stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=90),
    "normal(120 h, 15 h)": stats.norm(120, 15),
    "gamma(shape = 2.5, scale = 30 h)": stats.gamma(2.5, scale=30),
    "gamma(shape = 40, rate = 0.5 /h)": stats.gamma(40, scale=2),
    "uniform(15 h, 130 h)": stats.uniform(15, 115),
    "uniform(0 h, 70 h)": stats.uniform(0, 70),
    "triangular(10 h, 40 h, 110 h)": stats.triang(0.3, 10, 100),
    "triangular(0 h, 0 h, 200 h)": stats.triang(0, 0, 200),
    "triangular(0 h, 90 h, 90 h)": stats.triang(1, 0, 90),
    "pert(20 h, 50 h, 140 h)": stats.beta(2, 4, 20, 120),
}


def part(life, step=10, start=0):
    return f"""
        time {start}..{start} + 100 / {step} step {step} h
        node P {{ok, failed}} initial ok
        transition P from P {{ ok -> {{ok: rest, failed: life {life}}}; else -> same }}
        top T = P == failed
    """


@pytest.mark.parametrize(("step", "start"), [(100, 0), (12.5, -3), (1, 7)])
@pytest.mark.parametrize("life", LIVES)
def test_a_life_has_its_distribution_at_every_step(life, step, start):
    curve = dfm.loads(part(life, step, start)).probability(over_time=True).over_time
    law = LIVES[life]
    expected = [(law.cdf(n * step) - law.cdf(0)) / law.sf(0) for n in range(len(curve))]
    assert [point.probability for point in curve] == pytest.approx(expected, rel=1e-10, abs=1e-300)


@pytest.mark.parametrize("life", LIVES)
def test_monte_carlo_follows_a_real_age(life):
    text = f"""
        time 0..2 step 25 h
        real Age ~ uniform(15 h, 15 h) once
        node Wear ~ life {life} at Age + (max(t, 1) - 1) * dt
        top T = ever(Wear)
    """
    expected = 1 - LIVES[life].sf(65) / LIVES[life].sf(15)
    found = dfm.loads(text).simulate(samples=20_000).probability
    assert found == pytest.approx(expected, abs=4 * math.sqrt(expected / 20_000))


@pytest.mark.parametrize(
    ("life", "law"),
    [
        ("normal(10, 2)", stats.norm(10, 2)),
        ("gamma(shape = 7.5, scale = 1)", stats.gamma(7.5)),
        ("pert(0, 10, 100)", stats.beta(1.4, 4.6, 0, 100)),
    ],
)
@pytest.mark.parametrize("age", [0.5, 9, 30, 90])
def test_both_engines_have_the_same_hazard_to_many_digits(life, law, age):
    """The exposure is put in a real node, where Monte Carlo shows its value."""
    text = f"time 0..1\nreal Age ~ uniform({age}, {age}) once\nnode W initial false ~ life {life} at Age\nreal H = 0 * Age"
    model = dfm.loads(text)
    (source,) = (e.source for e in walk([model._core.nodes["W"].value]) if isinstance(e, Draw))
    nodes = model._core.nodes
    nodes["H"] = nodes["H"]._replace(value=source.weights[1].args[0])
    found = model.simulate("H > 0", on=["H"], samples=2).on["H"].mean
    expected = law.logsf(age) - law.logsf(age + 1)
    assert found == pytest.approx(expected, rel=1e-9)
    exact = dfm.loads(f"time 0..1\nnode W ~ life {life} at {age}").probability("W").probability
    assert exact == pytest.approx(-math.expm1(-expected), rel=1e-9)


def test_a_gamma_life_far_in_its_tail():
    text = "time 0..1\nnode W ~ life gamma(shape = 2, scale = 1) at 2000"
    assert dfm.loads(text).probability("W").probability == pytest.approx(1 - 2002 / 2001 / math.e)


def test_a_renewed_part_follows_the_renewal_equation():
    model = dfm.loads("""
        time 0..12 step 20 h
        node Age {0..12} initial 0 = if Fails then 0 else min(Age[-1] + 1, 12)
        node Fails initial false ~ life weibull(shape = 3, scale = 100 h) at Age[-1] * dt
    """)
    law, renewals = stats.weibull_min(3, scale=5), [1.0]
    for n in range(1, 13):
        renewals.append(
            sum(renewals[n - k] * (law.cdf(k) - law.cdf(k - 1)) for k in range(1, n + 1))
        )
    found = [step.nodes["Fails"]["true"] for step in model.forward(on=["Fails"]).steps]
    assert found[1:] == pytest.approx(renewals[1:], rel=1e-12)


def test_a_life_competes_with_a_rate():
    text = part("weibull(shape = 3, scale = 100 h), stuck: rate 0.01 /h", step=1)
    states = dfm.loads(text.replace("failed}", "failed, stuck}", 1)).forward().steps[-1].nodes["P"]
    assert states["ok"] == pytest.approx(math.exp(-2), rel=1e-12)
    stuck = integrate.quad(lambda x: math.exp(-x - x**3), 0, 1)[0]
    assert states["stuck"] == pytest.approx(stuck, rel=1e-4)


@pytest.mark.parametrize(
    "life",
    [
        "weibull(shape = p, scale = q * 1 h)",
        "gamma(shape = p, scale = q * 1 h)",
        "lognormal(median = q * 1 h, ef = p)",
        "pert(p * 1 h, q * 1 h, 150 h)",
    ],
)
def test_a_lifes_parameters_serve_every_analysis(life, tmp_path):
    (path := tmp_path / "m.dfm").write_text("param p = 2.5\nparam q = 70\n" + part(life, 50))

    def at(**values):
        return dfm.load(path, set=values).probability().probability

    for own in dfm.load(path).importance().parameters:
        name, value = own.parameter, own.value
        slope = (at(**{name: value + 1e-4}) - at(**{name: value - 1e-4})) / 2e-4
        assert own.derivative == pytest.approx(slope, rel=1e-6)
    swept = [model.probability().probability for _, model in dfm.sweep(path, {"q": [60, 80]})]
    assert swept == pytest.approx([at(q=60), at(q=80)], rel=1e-12)
    formula = sympy.sympify(dfm.load(path).probability(symbolic=True).formula)
    assert float(formula.subs({"p": 2.5, "q": 70})) == pytest.approx(at(), rel=1e-9)
    path.write_text(path.read_text().replace("q = 70", "q ~ uniform(60, 80)"))
    spread = dfm.load(path).probability(uncertainty=50).uncertainty
    assert (spread.min, spread.max) == pytest.approx(swept[::-1], rel=0.01)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (part("weibull(shape = 3, scale = 100)"), "a lifetime must be a time"),
        (part("weibull(shape = 3, scale = 100 h) at t"), "an age must be a time"),
        (part("weibull(shape = 3, scale = 100 h) at (t - 3) * dt"), "an age or a rate is negative"),
        (part("weibul(shape = 3, scale = 100 h)"), "unknown distribution"),
        (part("normal(9 h, 0 h)"), "a spread above 0"),
        (part("uniform(-1 h, 5 h)"), "cannot be negative"),
        ("time 0..1\nnode A ~ life uniform(0, 5) once", "between two steps"),
        ("node A ~ life uniform(0, 5)", "between two steps"),
    ],
)
def test_mistakes(text, words):
    assert words in dfm.check(text=text).errors[0].message


def test_the_negative_part_of_a_normal_life_is_not_left_out_in_silence():
    assert "16 % of this normal" in dfm.loads(part("normal(50 h, 50 h)")).warnings[0].message


@pytest.mark.parametrize(
    ("age", "words"),
    [
        ("50 h", "never ages"),
        ("t * dt", "at the end of each step"),
        ("N[0] * dt", "reads 'N' at the end"),
    ],
)
def test_a_slip_in_an_age_gets_a_warning(age, words):
    counter = "node N {0..10} initial 0 = min(10, N[-1] + 1)"
    (warning,) = dfm.loads(part(f"weibull(shape = 3, scale = 100 h) at {age}") + counter).warnings
    assert words in warning.message


def test_a_part_that_is_not_new():
    model = dfm.loads(part("lognormal(median = 90 h, sigma = 0.5) at 50 h + (t - 1) * dt"))
    law = stats.lognorm(0.5, scale=90)
    assert model.probability().probability == pytest.approx(1 - law.sf(150) / law.sf(50))
    assert model.warnings == ()
