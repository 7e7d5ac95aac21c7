import asyncio
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from stream_sched.wire.connection import Connection
from stream_sched.wire.sending import Sender
from tests.kafka.running import command_process
from tests.report.samples import SCRIPT, alert, opening

pytestmark = pytest.mark.browser
SLOW = {"timeout": 120_000}  # a worker may have to compile


@contextmanager
def dashboard(connection, port=0):
    with command_process(connection, "dashboard", "--port", port) as process:
        [url] = re.findall(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())
        yield url
        process.terminate()
        assert process.wait(20) == 0
        assert "Traceback" not in process.stderr.read()


def publish(connection, *events):
    async def send():
        async with Sender(connection) as sender:
            for event in events:
                await sender.send(event)

    with ThreadPoolExecutor(1) as thread:  # Playwright keeps this thread's event loop for itself
        thread.submit(asyncio.run, send()).result()


def test_the_live_page_follows_a_real_worker_through_restarts(own_broker, prefix, tab):
    connection, page = Connection(broker=own_broker.address, prefix=prefix), tab.page
    rows = page.locator("#emergency-rows button")

    with dashboard(connection) as url:
        page.goto(url)
        page.evaluate("window.sameDocument = true")
        expect(page.locator("#trouble")).to_contain_text("waiting", **SLOW)  # there are no topics yet
        with command_process(connection, "serve", "--clock", "event", "--port", 0, stderr=subprocess.DEVNULL):
            expect(page.locator("#live")).to_be_visible(**SLOW)
            publish(connection, *opening())
            expect(page.locator("#version-name")).to_have_text("Version 1 of 1", **SLOW)
            publish(connection, alert(SCRIPT, 600, 38, 37))
            expect(page.locator("#version-name")).to_have_text("Version 2 of 2", **SLOW)
            expect(rows).to_contain_text([re.compile(rf"{re.escape(SCRIPT)}00:10\d+ (h|min)")])

            page.locator("#version").fill("1")
            expect(rows).to_have_count(0)
            publish(connection, alert("second", 1200, -33, -71))
            expect(page.locator("#version-name")).to_have_text("Version 1 of 3", **SLOW)  # it stays where it was put
            page.get_by_role("button", name="Latest").click()
            expect(rows).to_have_count(2)

        own_broker.kill()
        expect(page.locator("#trouble")).to_contain_text("Not live", **SLOW)
        own_broker.start()
        expect(page.locator("#live")).to_be_visible(**SLOW)
        publish(connection, alert("third", 1800, 0, 0))
        expect(rows.first).to_contain_text("third00:30pending", **SLOW)  # no worker is left to answer it
        assert tab.errors == []

    expect(page.locator("#trouble")).to_contain_text("the dashboard does not answer")
    with dashboard(connection, url.split(":")[2][:-1]):
        expect(page.locator("#live")).to_be_visible(**SLOW)
        expect(rows).to_have_count(3, **SLOW)
        expect(page.locator("#version-name")).to_have_text("Version 3 of 3")
    assert page.evaluate("window.sameDocument")
    expect(page.locator("img")).to_have_count(0)
    assert all("Failed to load resource" in error for error in tab.errors)  # while no dashboard was running
    assert all(request.startswith(url) for request in tab.requests)
