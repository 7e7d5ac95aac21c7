"""A feed server on loopback that can misbehave."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.feeds.alerts.samples import as_bytes


def reply(feed=b"", status=200, *, drip_s=0, **headers):
    """A header given as None is left out."""
    body = as_bytes(feed)

    def send(handler):
        unchanged = "ETag" in headers and handler.headers["If-None-Match"] == headers["ETag"]
        handler.send_response(304 if unchanged else status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        for piece in [] if unchanged else [bytes([byte]) for byte in body] if drip_s else [body]:
            handler.wfile.write(piece)
            time.sleep(drip_s)

    return send


class Agency(ThreadingHTTPServer):
    """Gives its replies in turn, and then the last one for ever."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/feed"
        self.replies, self.requests = [], []

    def serve(self, *replies):
        self.replies = list(replies)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        replies = self.server.replies
        send = replies.pop(0) if replies[1:] else replies[0]
        self.server.requests.append(self.headers)
        with contextlib.suppress(ConnectionError):
            send(self)

    def log_message(self, *_):
        pass


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
