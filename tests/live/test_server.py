"""The server as a process: who may talk to it, how it follows files, and how it ends."""

import json
import os
import signal
import socket
import sys
import time
from contextlib import ExitStack, contextmanager

import openpyxl
import psutil
import pytest

httpx = pytest.importorskip("httpx")

VIEW = {"set": [], "case": [], "force": []}
ENDLESS = "time 0..1000000\nnode A ~ 0.5\nfor i in 1..100 { node B[i] = A }"
"""It loads at once, but its last step is many minutes away."""
LAST_STEP = {"choices": [], "step": 1_000_000, "top": ""}


def client_of(server):
    address = f"http://127.0.0.1:{server.port}"
    return httpx.Client(
        base_url=address, params={"token": server.token}, trust_env=False, timeout=60
    )


class Page:
    """Does what the page's scripts do."""

    def __init__(self, client, lines):
        self.client, self.number, self.basis = client, 0, 0
        self.news = (json.loads(line[6:]) for line in lines if line)
        self.first = next(self.news)

    def post(self, kind, question, **other):
        self.number += 1
        known = {"page": self.first["page"], "number": self.number, "basis": self.basis}
        return self.client.post("/ask", json=known | other | {"kind": kind, "question": question})

    def until(self, key):
        found = {"panes": {}}
        while key not in found:
            if (own := next(self.news)).get("number", self.number) == self.number:
                found |= own | {"panes": found["panes"] | own.get("panes", {})}
        return found

    def ask(self, kind, question):
        assert self.post(kind, question).status_code == 204
        found = self.until("done")
        self.basis = self.number if "model" in found else self.basis
        return found

    def load(self):
        """Without waiting for the warnings."""
        self.post("view", VIEW)
        self.basis = self.until("model")["number"]
        self.post("view", None)

    def after_save(self):
        self.until("changed")
        return self.ask("view", VIEW)

    def probability(self):
        pane = self.ask("probability", {"top": "T", "over_time": False})["panes"]["probability"]
        return float(pane.partition("P(T) = ")[2].split()[0])


@contextmanager
def page_of(server, text=None):
    if text:
        (server.folder / "m.dfm").write_text(text)
    with client_of(server) as client, client.stream("GET", "/news") as stream:
        yield Page(client, stream.iter_lines())


def workers(server):
    return [own for helper in psutil.Process(server.pid).children() for own in helper.children()]


def eventually(test):
    deadline = time.monotonic() + 30
    while not test():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_it_listens_on_loopback_only(server):
    assert server.address.startswith("http://127.0.0.1:") and len(server.token) >= 32
    own = psutil.Process(server.pid)
    sockets = [one for each in (own, *own.children()) for one in each.net_connections("inet")]
    assert [one.laddr for one in sockets if one.status == "LISTEN"] == [("127.0.0.1", server.port)]


@pytest.mark.parametrize(
    ("method", "path"), [("GET", "/"), ("GET", "/news"), ("POST", "/ask"), ("GET", "/x")]
)
def test_every_route_checks_the_token_the_host_and_the_origin(method, path, server):
    port, token = server.port, server.token
    with client_of(server) as client:
        for wrong in ("", token[:-1], token + "x", token.swapcase(), "é"):
            assert client.request(method, path, params={"token": wrong}).status_code == 403
        hosts = [f"example.invalid:{port}", "127.0.0.1", f"127.0.0.1:{port + 1}"]
        hosts.append(f"localhost.example.invalid:{port}")
        origins = ["null", f"https://127.0.0.1:{port}", *(f"http://{own}" for own in hosts)]
        for headers in [*({"Host": own} for own in hosts), *({"Origin": own} for own in origins)]:
            reply = client.request(method, path, headers=headers)
            assert reply.status_code == 403 and token not in reply.text
        client.params = {}
        assert client.request(method, path).status_code == 403


def test_the_page_has_a_strict_policy_and_no_file_is_served(server):
    with client_of(server) as client:
        own = f"localhost:{server.port}"
        reply = client.get("/", headers={"Host": own, "Origin": f"http://{own}"})
        assert reply.status_code == 200 and server.token not in reply.text
        assert (
            reply.headers["referrer-policy"] == "no-referrer" and "set-cookie" not in reply.headers
        )
        policy = dict(
            part.split(" ", 1) for part in reply.headers["content-security-policy"].split("; ")
        )
        assert (
            policy["default-src"] == policy["frame-ancestors"] == policy["form-action"] == "'none'"
        )
        assert policy["connect-src"] == "'self'"
        assert all(own.startswith("'sha256-") for own in policy["script-src"].split())
        for path in ("/m.dfm", "/%2e%2e/m.dfm", "/scripts/panes.js", f"/{server.folder}/m.dfm"):
            assert client.get(path).status_code == 404


def test_a_malformed_request_is_refused(server):
    with page_of(server, "node A ~ 0.5\ntop T = A") as page:
        for body in (b"", b"\xff", b"[]", b"{}", b"[" * 100_000):
            assert page.client.post("/ask", content=body).status_code == 400
        assert page.client.post("/ask", content=b" " * (5 << 20)).status_code == 413
        for question in (
            VIEW | {"paths": ["other.dfm"]},
            VIEW | {"force": "A"},
            VIEW | {"case": [1]},
        ):
            assert page.post("view", question).status_code == 400
        assert page.post("export", {}).status_code == 400
        assert page.post("view", VIEW, page="another").status_code == 409
        assert page.post("report", {}).status_code == 409
        page.ask("view", VIEW)
        assert page.post("report", {}, basis=page.basis - 1).status_code == 409


def test_it_follows_includes_and_tables_however_they_are_saved_and_writes_nothing(server):
    folder = server.folder

    def workbook(result):
        book = openpyxl.Workbook()
        for row in (["B", "C"], ["true", result], ["false", "false"]):
            book.active.append(row)
        book.save(folder / "c.xlsx")

    (folder / "b.csv").write_text("A,B\ntrue,true\nfalse,false\n")
    workbook("true")
    main = 'include "parts/a.dfm"\nnode B\nnode C\ntransfer B from A "b.csv"\ntransfer C from B "c.xlsx"\ntop T = C'
    with page_of(server, main) as page:
        assert "there is no such file" in page.ask("view", VIEW)["panes"]["messages"]
        (folder / "parts").mkdir()
        (part := folder / "parts" / "a.dfm").write_text("node A ~ 0.25")
        assert "model" in page.after_save() and page.probability() == 0.25
        before = part.stat()
        (folder / "a.tmp").write_text("node A ~ 0.75")
        os.utime(folder / "a.tmp", ns=(before.st_atime_ns, before.st_mtime_ns))
        os.replace(folder / "a.tmp", part)
        assert "model" in page.after_save() and page.probability() == 0.75
        (folder / "b.csv").write_text("A,B\ntrue,false\nfalse,true\n")
        assert "model" in page.after_save() and page.probability() == 0.25
        (folder / "m.dfm").unlink()
        assert page.after_save()["broken"] == 1
        assert page.probability() == 0.25  # The last good model needs no files.
        (folder / "m.dfm").write_text(main)
        assert "model" in page.after_save()
        workbook("false")
        files = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
        assert "model" in page.after_save() and page.probability() == 0
        assert page.ask("report", {})["done"] == "answered"
        assert files == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_a_question_ends_when_it_is_cancelled_or_a_file_is_saved_or_the_page_goes(server):
    with page_of(server, ENDLESS) as page:
        for end in (
            lambda: page.post("history", None),
            lambda: (server.folder / "m.dfm").write_text(ENDLESS + "\n# saved"),
            None,
        ):
            page.load()
            page.post("history", LAST_STEP)
            assert page.until("progress")["progress"][0].startswith("Step") and workers(server)
            if end:
                end()
                eventually(lambda: not workers(server))
    eventually(lambda: not workers(server))


def test_saves_leave_nothing_behind_in_the_server(server):
    own, sizes = psutil.Process(server.pid), []
    with page_of(server, "node A ~ 0.5") as page:
        page.ask("view", VIEW)
        for n in range(12):
            (server.folder / "m.dfm").write_text(
                f'model "{n}"\nnode A ~ 0.5\nnode B "{"x" * 9}" ~ 0.5\n' + " " * (1 << 20)
            )
            assert "model" in page.after_save()
            eventually(lambda: not workers(server) and own.num_threads() == 1)
            sizes.append((own.memory_info().rss, own.num_fds()))
    assert sizes[-1][0] - sizes[3][0] < 5 << 20 and sizes[-1][1] <= sizes[3][1] + 2


def test_the_limits_hold_for_each_question_and_ctrl_c_ends_it_all(serving, tmp_path):
    (tmp_path / "m.dfm").write_text(ENDLESS)
    (tmp_path / "numpy.py").write_text("raise SystemExit('a script beside the model was imported')")
    with serving(tmp_path, "m.dfm", "--timeout", "2") as server, page_of(server) as page:
        page.load()
        assert "time limit of 2 s (--timeout)" in page.ask("history", LAST_STEP)["why"]
        assert page.ask("history", LAST_STEP | {"step": 0})["done"] == "answered"
        page.post("history", LAST_STEP)
        page.until("progress")
        family = psutil.Process(server.pid).children(recursive=True)
        os.killpg(server.pid, signal.SIGINT)  # As a terminal does.
        assert server.wait(30) == 0
        assert server.stderr.read().splitlines()[1:] == []
        eventually(lambda: not any(map(is_alive, family)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_limit_on_memory_stops_a_question_and_not_the_server(serving, tmp_path):
    with (
        serving(tmp_path, "level_control", "--max-memory", "1M") as server,
        page_of(server) as page,
    ):
        for _ in range(2):
            assert "memory limit of 1 MiB (--max-memory)" in page.ask("view", VIEW)["why"]
        with ExitStack() as stack:  # It also takes only as many pages as a browser can serve.
            others = [stack.enter_context(page_of(server)) for _ in range(5)]
            assert [[*own.first] for own in others] == [["page"]] * 4 + [["refused"]]


def test_what_keeps_it_from_starting_is_said_plainly(dfm_run, monkeypatch):
    pytest.importorskip("uvicorn")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, errors = dfm_run("serve", "level_control", "--port", port)
    assert status == 2 and f"cannot listen on port {port}: it is in use" in errors
    assert "at most 65535" in dfm_run("serve", "level_control", "--port", 70000)[2]
    assert "there is no file" in dfm_run("serve", "missing.dfm")[2]
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    status, _, errors = dfm_run("serve", "level_control")
    assert status == 2 and errors.count("\n") == 1 and 'pip install ".[serve]"' in errors
