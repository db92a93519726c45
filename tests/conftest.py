import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from dfm.cli import main
from dfm.runtime.work import setting
from dfm.solvers.portfolio import ONLY

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(params=["markov", "bdd"])
def route(request):
    """Let only one route run, so that each is tested on every model."""
    with setting(ONLY, [request.param]):
        yield request.param


@pytest.fixture
def faults():
    """The folder of small inputs that each stand for a kind of fault."""
    return Path(__file__).parent / "data" / "faults"


@pytest.fixture
def fault_trees():
    folder = SHARED / "faulttrees"
    if not folder.is_dir():
        pytest.skip("the Aralia fault trees are not beside this checkout")
    return folder


@pytest.fixture
def networks():
    folder = SHARED / "networks"
    if not folder.is_dir():
        pytest.skip("the public Bayesian networks are not beside this checkout")
    return folder


@pytest.fixture
def dfm_run(capsys, tmp_path, monkeypatch):
    """Run the command line in a fresh folder. Gives the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        try:
            status = main([str(arg) for arg in argv])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    """Save the body of an Open-PSA file."""

    def save(body):
        (tmp_path / "m.xml").write_text(f"<opsa-mef>{body}</opsa-mef>")
        return tmp_path / "m.xml"

    return save


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
