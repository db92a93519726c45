import pytest


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page. The test fails if a script fails, a dialog appears, or anything is fetched."""
    page, trouble = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(20_000)
    page.on("dialog", trouble.append)
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda own: own.url.startswith(("file:", "data:")) or trouble.append(own))

    def open_page(html):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.html"
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert trouble == []
