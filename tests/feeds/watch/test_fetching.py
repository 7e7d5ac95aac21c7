import asyncio
import gzip
import zlib

import pytest

from stream_sched.feeds.errors import FeedError
from stream_sched.feeds.watch.fetching import Feed, FetchError, Limits, Validators
from tests.feeds.watch.agency import Agency, reply

NOTHING_KNOWN = Validators()
BOMB = gzip.compress(bytes(500_000))


def fetch(location, known=NOTHING_KNOWN, timeout_s=30):
    return asyncio.run(Feed(str(location)).fetch(known, Limits(timeout_s, 1_000)))


def test_the_next_request_is_conditional(agency):
    agency.serve(reply("alerts", ETag='"v1"', Last_Modified="Mon, 20 Jul 2026 12:00:00 GMT"))
    first = fetch(agency.url)
    second = fetch(agency.url, first.validators)
    assert (first.data, second.data, second.validators) == (b"alerts", None, first.validators)
    assert agency.requests[1]["If-Modified-Since"] == "Mon, 20 Jul 2026 12:00:00 GMT"


def test_a_file_counts_as_changed_by_its_content(tmp_path):
    path = tmp_path / "feed"
    path.write_text("one")
    known = fetch(path).validators
    assert fetch(path, known).data is None
    path.write_text("two")
    assert fetch(path, known).data == b"two"


@pytest.mark.parametrize(
    "replies",
    [
        [reply(gzip.compress(b"alerts"), Content_Encoding="gzip")],
        [reply(zlib.compress(b"alerts"), Content_Encoding="deflate")],
        [reply(status=302, Location="/moved"), reply("alerts")],
    ],
)
def test_compression_and_redirects_are_followed(agency, replies):
    agency.serve(*replies)
    assert fetch(agency.url).data == b"alerts"


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (reply(status=500), "answered HTTP 500"),
        (reply("half", Content_Length=99), "broke off its reply"),
        (lambda handler: handler.wfile.write(b"nonsense\r\n\r\n"), "no valid HTTP reply"),
        (reply("x", Content_Length=10**12), "over the limit of 1,000 bytes"),
        (reply(bytes(2_000), Content_Length=None), "over the limit"),
        (reply(BOMB, Content_Encoding="gzip"), "over the limit"),
        (reply(gzip.compress(BOMB), Content_Encoding="gzip"), "over the limit"),
        (reply(gzip.compress(b"alerts")[:-9]), "not one whole compressed stream"),
        (reply(status=302, Location="/feed"), "redirects more than 5 times"),
    ],
)
def test_a_bad_reply_is_refused_with_its_cause(agency, bad, cause):
    agency.serve(bad)
    with pytest.raises(FetchError, match=cause):
        fetch(agency.url)


def test_a_reply_that_drips_is_cut_off(agency):
    agency.serve(reply(bytes(900), drip_s=0.05))
    with pytest.raises(FetchError, match=r"no whole reply within 0\.3 s"):
        fetch(agency.url, timeout_s=0.3)


def test_only_http_is_spoken_even_after_a_redirect(agency, tmp_path):
    (path := tmp_path / "feed").write_text("alerts")
    with pytest.raises(FeedError, match="must start with http"):
        fetch(path.as_uri())
    agency.serve(reply(status=302, Location=path.as_uri()))
    with pytest.raises(FetchError, match="not an http or https URL"):
        fetch(agency.url)


def test_the_servers_wish_for_a_pause_is_passed_on(agency):
    agency.serve(reply(status=429, Retry_After=120))
    with pytest.raises(FetchError) as failure:
        fetch(agency.url)
    assert failure.value.retry_after_s == 120


def test_a_message_never_shows_a_key():
    with Agency() as gone:
        host = f"127.0.0.1:{gone.server_port}"
    with pytest.raises(FetchError) as failure:
        fetch(f"http://me:secret@{host}/api/secret/fires.csv?key=secret")
    assert str(failure.value) == f"{host}/.../fires.csv: cannot be reached: Connection refused"
