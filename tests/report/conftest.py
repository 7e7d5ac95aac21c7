import os
import shutil
from types import SimpleNamespace

import pytest

import stream_sched
from tests.kafka.fixtures import require
from tests.report.samples import busy_day, write_lines

_CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """The busy day, run through the engine."""
    folder, events = tmp_path_factory.mktemp("day"), busy_day()
    outputs = list(stream_sched.replay(events))
    log, output = write_lines(folder / "events.jsonl", events), write_lines(folder / "outputs.jsonl", outputs)
    return SimpleNamespace(events=events, outputs=outputs, log=log, output=output)


@pytest.fixture(scope="module")
def chromium():
    path = os.getenv("STREAM_SCHED_TEST_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    require([] if path else ["chromium"], "the page's tests need a browser on PATH or in STREAM_SCHED_TEST_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def tab(chromium):
    """A page, with every error, dialog and request that it has made."""
    page = chromium.new_page(viewport={"width": 1440, "height": 900})
    errors, requests = [], []
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("dialog", lambda dialog: (errors.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    yield SimpleNamespace(page=page, errors=errors, requests=requests)
    page.close()
