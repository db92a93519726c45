import pytest
from editor_client import Editor


@pytest.fixture(scope="package")
def _server(tmp_path_factory):
    editor = Editor(tmp_path_factory.mktemp("editor"))
    yield editor
    assert editor.leave() == (0, "")


@pytest.fixture
def editor(_server, tmp_path):
    """A client of the one server, with no file open, in a folder that has no model near it."""
    _server.folder, _server.versions = tmp_path / "project" / "models", {}
    _server.folder.mkdir(parents=True)
    yield _server
    for name in list(_server.texts):
        _server.close(name)
    assert _server.popups == []
