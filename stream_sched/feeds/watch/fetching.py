"""One poll of a URL or a file, within limits of time and size."""

from __future__ import annotations

import asyncio
import hashlib
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import aiohttp

from stream_sched._version import __version__
from stream_sched.feeds.dates import parse_moment
from stream_sched.feeds.errors import FeedError
from stream_sched.model.times import wall_clock_ms

_HEADERS = {"User-Agent": f"stream-sched/{__version__}", "Accept-Encoding": "gzip"}
_HEADER_VALUE = re.compile(r"[ -~]{1,500}")
_GZIP = b"\x1f\x8b"
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_MAX_PACKINGS = 3
_MAX_REDIRECTS = 5
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Limits:
    timeout_s: float  # for the whole reply, however slowly it drips
    max_bytes: int  # before and after unpacking


class Validators(NamedTuple):
    """What tells that a feed has not changed."""

    etag: str = ""
    last_modified: str = ""
    digest: str = ""


class Reply(NamedTuple):
    data: bytes | None  # None if it has not changed
    validators: Validators
    charset: str | None = None


class FetchError(FeedError):
    def __init__(self, message: str, retry_after_s: float = 0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class Feed:
    """`name` is safe to print: a URL's login, query and middle are left out, since keys are kept there."""

    def __init__(self, location: str) -> None:
        self.location = location
        self.is_url = bool(re.match(r"[a-zA-Z][\w+.-]+://", location))
        self.name = _url_name(location) if self.is_url else Path(location).name
        self.key = hashlib.sha256(os.fsencode(location)).hexdigest()[:16]

    async def fetch(self, known: Validators, limits: Limits) -> Reply:
        """Raises FetchError."""
        reply = await self._download(known, limits) if self.is_url else self._read(limits)
        if reply.data is None:
            return reply
        data = self._unpacked(reply.data, limits)
        digest = hashlib.sha256(data).hexdigest()
        return Reply(None if digest == known.digest else data, reply.validators._replace(digest=digest), reply.charset)

    def _read(self, limits: Limits) -> Reply:
        path = Path(self.location)
        if path.exists() and not path.is_file():
            raise FetchError(f"{self.location}: is not a file")
        try:
            with path.open("rb") as file:
                data = file.read(limits.max_bytes + 1)
        except OSError as error:
            raise FetchError(f"cannot read {self.location}: {error.strerror}") from None
        self._check_size(len(data), limits)
        return Reply(data, Validators())

    async def _download(self, known: Validators, limits: Limits) -> Reply:
        conditions = {"If-None-Match": known.etag, "If-Modified-Since": known.last_modified}
        headers = _HEADERS | {name: value for name, value in conditions.items() if value}
        use_proxy = urlsplit(self.location).hostname not in _LOOPBACK
        try:
            async with (
                asyncio.timeout(limits.timeout_s),
                aiohttp.ClientSession(
                    auto_decompress=False, trust_env=use_proxy, timeout=aiohttp.ClientTimeout()
                ) as web,
                web.get(self.location, headers=headers, max_redirects=_MAX_REDIRECTS + 1) as response,
            ):
                if response.status in (204, 304):
                    return Reply(None, known)
                return await self._receive(response, limits)
        except TimeoutError:
            raise FetchError(f"{self.name}: gave no whole reply within {limits.timeout_s:g} s") from None
        except (aiohttp.ClientError, ValueError) as error:
            raise FetchError(f"{self.name}: {_describe(error)}") from None

    async def _receive(self, response: aiohttp.ClientResponse, limits: Limits) -> Reply:
        if response.status != 200:
            wait_s = _retry_after_s(response.headers.get("Retry-After", ""))
            raise FetchError(f"{self.name}: answered HTTP {response.status}", wait_s)
        self._check_size(response.content_length or 0, limits)
        body = bytearray()
        async for chunk in response.content.iter_any():
            body += chunk
            self._check_size(len(body), limits)
        deflated = response.headers.get("Content-Encoding", "").lower() == "deflate"
        values = (response.headers.get(name, "") for name in ("ETag", "Last-Modified"))
        validators = Validators(*(value if _HEADER_VALUE.fullmatch(value) else "" for value in values))
        charset = None if (response.charset or "").lower() in ("utf-8", "us-ascii") else response.charset
        return Reply(self._inflate(bytes(body), limits) if deflated else bytes(body), validators, charset)

    def _unpacked(self, data: bytes, limits: Limits) -> bytes:
        for _ in range(_MAX_PACKINGS):
            if not data.startswith(_GZIP):
                return data
            data = self._inflate(data, limits)
        raise FetchError(f"{self.name}: is compressed over and over")

    def _inflate(self, packed: bytes, limits: Limits) -> bytes:
        inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
        try:
            data = inflater.decompress(packed, limits.max_bytes + 1)
        except zlib.error:
            raise FetchError(f"{self.name}: has broken compression") from None
        self._check_size(len(data), limits)
        if not inflater.eof or inflater.unused_data.strip(b"\0\r\n"):
            raise FetchError(f"{self.name}: is not one whole compressed stream")
        return data

    def _check_size(self, size_bytes: int, limits: Limits) -> None:
        if size_bytes > limits.max_bytes:
            raise FetchError(f"{self.name}: is over the limit of {limits.max_bytes:,} bytes; --max-mb raises it")


def _url_name(url: str) -> str:
    try:
        parts = urlsplit(url)
        host = f"{parts.hostname}:{parts.port}" if parts.port else parts.hostname
    except ValueError:
        raise FeedError("a URL has a broken host or port") from None
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise FeedError(f"a URL must start with http:// or https:// and a host, not {parts.scheme}://")
    *middle, last = parts.path.strip("/").split("/")
    return f"{host}/{'.../' if middle else ''}{last}"


def _describe(error: Exception) -> str:
    """In our own words: aiohttp's quote the whole URL."""
    match error:
        case aiohttp.ClientSSLError():
            return "has a certificate or TLS setting that is not trusted"
        case aiohttp.ClientConnectorError():
            number = error.os_error.errno or 0
            return f"cannot be reached: {os.strerror(number) if number > 0 else error.os_error.strerror}"
        case aiohttp.TooManyRedirects():
            return f"redirects more than {_MAX_REDIRECTS} times"
        case aiohttp.RedirectClientError():
            return "redirects to something that is not an http or https URL"
        case aiohttp.ClientPayloadError():
            return "broke off its reply"
        case aiohttp.InvalidURL():
            return "is not a valid URL"
        case _:
            return f"gave no valid HTTP reply ({type(error).__name__})"


def _retry_after_s(header: str) -> float:
    if re.fullmatch(r"[0-9]{1,9}", header):
        return float(header)
    try:
        return (parse_moment(header).ms() - wall_clock_ms()) / 1000
    except ValueError:
        return 0
