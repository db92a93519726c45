"""``dfm format``: which files it takes, what it says, and what it leaves alone."""

import codecs
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import dfm
import dfm.language.formatter

UNTIDY, TIDY = 'node  A "é €"~0.1\ntop T=A', 'node A "é €" ~ 0.1\ntop T = A\n'
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX's links and permissions")


def made(name, text=UNTIDY):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode())
    return path


def test_check_names_what_would_change_and_changes_nothing(dfm_run):
    untidy, _ = made("a.dfm"), made("b.dfm", TIDY)
    assert dfm_run("format", "--check", "a.dfm", "b.dfm") == (1, "would format a.dfm\n", "")
    assert untidy.read_bytes() == UNTIDY.encode()
    assert dfm_run("format", "a.dfm", "b.dfm") == (0, "formatted a.dfm\n", "")
    assert untidy.read_bytes() == TIDY.encode()
    assert dfm_run("format", "a.dfm", "--check", "b.dfm") == (0, "", "")


def test_an_unchanged_file_is_not_written(dfm_run):
    os.utime(path := made("a.dfm", TIDY), (1, 1))
    assert dfm_run("format", path)[0] == 0
    assert path.stat().st_mtime == 1


def test_folders_are_searched_and_each_file_is_taken_once(dfm_run):
    for name in ("m/b.dfm", "m/a.DFM", "m/parts/c.dfm", "m/.old/d.dfm", "m/notes.txt"):
        made(name)
    status, out, _ = dfm_run("format", "--check", "m", "m/b.dfm")
    assert (status, out.replace(os.sep, "/").split()[2::3]) == (
        1,
        ["m/a.DFM", "m/b.dfm", "m/parts/c.dfm"],
    )
    os.mkdir("empty")
    assert "no .dfm file" in dfm_run("format", "empty")[2]


@pytest.mark.parametrize("flags", [[], ["--check"]])
def test_a_bad_file_is_reported_and_does_not_stop_the_others(flags, dfm_run):
    text = "node  A ~\nnode B {\n"
    bad, _ = made("a.dfm", text), made("z.dfm")
    status, out, err = dfm_run("format", *flags, "a.dfm", "missing.dfm", "z.dfm")
    assert (status, out.split()[-1], bad.read_bytes()) == (2, "z.dfm", text.encode())
    assert "a.dfm:2:" in err
    assert "no file or shipped model 'missing.dfm'" in err


def test_a_file_need_only_parse(dfm_run):
    path = made("part.dfm", 'include  "absent.dfm"\nnode A=Unknown+true')
    assert dfm_run("format", path)[0] == 0
    assert path.read_bytes() == b'include "absent.dfm"\nnode A = Unknown + true\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "codec"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (b"", "utf-16-le"),
        (b"", "cp1252"),
    ],
)
def test_a_file_keeps_its_encoding_and_line_endings(mark, codec, ending, dfm_run):
    old, new = (mark + text.replace("\n", ending).encode(codec) for text in (UNTIDY, TIDY))
    Path("a.dfm").write_bytes(old)
    assert dfm_run("format", "a.dfm") == (0, "formatted a.dfm\n", "")
    assert Path("a.dfm").read_bytes() == new
    assert dfm_run("format", "--check", "a.dfm")[0] == 0


def test_utf_16_with_a_mark_gets_the_native_byte_order(dfm_run):
    Path("a.dfm").write_bytes(codecs.BOM_UTF16_BE + UNTIDY.encode("utf-16-be"))
    assert dfm_run("format", "a.dfm")[0] == 0
    assert Path("a.dfm").read_bytes() == TIDY.encode("utf-16")


@posix
def test_a_link_and_the_permissions_are_kept(dfm_run):
    (path := made("real/a.dfm")).chmod(0o640)
    os.symlink(path, "link.dfm")
    assert dfm_run("format", "link.dfm")[0] == 0
    assert (os.path.islink("link.dfm"), path.read_bytes()) == (True, TIDY.encode())
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_read_only_file_is_left(dfm_run):
    (path := made("a.dfm")).chmod(0o444)
    status, _, err = dfm_run("format", path)
    assert (status, "read-only" in err, path.read_bytes()) == (2, True, UNTIDY.encode())


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_file_whole(step, dfm_run, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    path = made("a.dfm")
    monkeypatch.setattr(os, step, fail)
    status, out, err = dfm_run("format", path)
    assert (status, out, "No space left" in err) == (2, "", True)
    assert (os.listdir(), path.read_bytes()) == (["a.dfm"], UNTIDY.encode())


def test_a_file_that_is_saved_meanwhile_is_left(dfm_run, monkeypatch):
    def slowly(name, text):
        made(name, "node New")
        return TIDY

    path = made("a.dfm")
    monkeypatch.setattr("dfm.language.formatter.formatted", slowly)
    assert "changed meanwhile" in dfm_run("format", path)[2]
    assert path.read_bytes() == b"node New"


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.xml", "<opsa-mef/>"), ("a.bif", "x"), ("a.CSV", "a,b"), ("a.dfm", "<opsa-mef/>")],
)
def test_other_formats_are_refused(name, text, dfm_run):
    status, _, err = dfm_run("format", made(name, text))
    assert (status, "only .dfm text can be formatted" in err) == (2, True)


def test_a_shipped_model_is_only_checked(dfm_run):
    assert dfm_run("format", "--check", *dfm.examples()) == (0, "", "")
    status, _, err = dfm_run("format", "level_control")
    assert (status, "never rewritten" in err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "given", "status", "out"),
    [
        ([], UNTIDY.encode("utf-16"), 0, TIDY.encode("utf-16")),
        ([], b"node  A\r\n", 0, b"node A\r\n"),
        ([], b"node A ~", 2, b""),
        (["--check"], b"node  A", 1, b"would format <stdin>\n"),
        (["a.dfm"], b"", 2, b""),
    ],
    ids=["UTF-16", "CRLF", "an error", "check", "with a file"],
)
def test_standard_input(flags, given, status, out):
    command = [sys.executable, "-m", "dfm", "format", "-", *flags]
    done = subprocess.run(command, input=given, capture_output=True)
    assert (done.returncode, done.stdout, bool(done.stderr)) == (status, out, status == 2)


def test_an_empty_file_is_left_and_a_conflict_is_named(dfm_run):
    Path("new.dfm").write_text("")
    assert dfm_run("format", "--check", ".")[0] == 0
    Path("m.dfm").write_text("<<<<<<< HEAD\ninput A\n=======\ninput B\n>>>>>>> other\n")
    for command in ("format", "check"):
        status, _, errors = dfm_run(command, "m.dfm")
        assert (status, "m.dfm:1:1: error: this marks a conflict" in errors) == (2, True)
