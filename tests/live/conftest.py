import html
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import dfm
from dfm.cli.values import items_of
from dfm.cli.wording import FlagWording
from dfm.live.answers import answer
from dfm.live.questions import Basis, Setup, View


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """Answers a question in this process, and gives its messages as one. ``commands`` has each pane's, as words."""
    monkeypatch.chdir(tmp_path)

    def answered(source, question, timeout=None, max_memory=None, **changes):
        model, sent = dfm.load(source, **changes), []
        setup = Setup(model._recipe, timeout, max_memory, FlagWording(), items_of)
        basis = None if isinstance(question, View) else Basis(model._recipe, model._contents)
        answer(setup, basis, question, sent.append)
        panes = {name: text for own in sent for name, text in own.get("panes", {}).items()}
        shown = {n: re.search('"command"><code>(.*?)</code>', own) for n, own in panes.items()}
        commands = {n: shlex.split(html.unescape(own[1]))[1:] for n, own in shown.items() if own}
        merged = {key: value for own in sent for key, value in own.items()}
        return SimpleNamespace(**merged | {"panes": panes, "commands": commands, "sent": sent})

    return answered


@pytest.fixture(scope="session")
def serving():
    """Runs the command in a folder. Gives the process, with the address that it printed."""
    pytest.importorskip("starlette")
    pytest.importorskip("uvicorn")

    @contextmanager
    def started(folder, *arguments):
        command = [sys.executable, "-P", "-m", "dfm", "serve", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes) as process:
            try:
                process.address, process.folder = process.stdout.readline().strip(), folder
                parts = urlsplit(process.address)
                process.port, process.token = parts.port, parts.query.removeprefix("token=")
                yield process
            finally:
                process.terminate()

    return started


@pytest.fixture(scope="session")
def server(serving, tmp_path_factory):
    """One server for many tests, each of which writes its own m.dfm. That is broken when it starts."""
    folder = tmp_path_factory.mktemp("served")
    (folder / "m.dfm").write_text("node node node")
    with serving(folder, "m.dfm") as process:
        yield process
        process.terminate()
        assert "Traceback" not in process.stderr.read()
