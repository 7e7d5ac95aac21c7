"""The dashboard's web server. It answers GET alone, and only under a name that it was told is its own."""

from __future__ import annotations

import ipaddress
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from stream_sched.report.live import LiveRun
from stream_sched.report.rendering import page_data, render_page
from stream_sched.report.run import Run

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",  # the rest of the policy is in the page
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


@asynccontextmanager
async def serving(live: LiveRun, host: str, port: int, other_names: Collection[str] = ()) -> AsyncIterator[str]:
    """Yields the page's address."""
    names = {name.lower() for name in ("localhost", host, *other_names)}
    runner = web.AppRunner(_application(live, names), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
        bound, port = runner.addresses[0][:2]
        yield f"http://[{bound}]:{port}/" if ":" in bound else f"http://{bound}:{port}/"
    finally:
        await runner.cleanup()


def _application(live: LiveRun, names: Collection[str]) -> web.Application:
    empty_page = render_page(page_data(Run(), [], live=True))

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not _is_ours(request.headers.get("Host", ""), names):
            raise web.HTTPForbidden(text="Unknown host name. Start the dashboard with --allow-host to accept it.\n")
        return await handler(request)

    async def page(request: web.Request) -> web.Response:
        return web.Response(body=empty_page, content_type="text/html", charset="utf-8", headers=_HEADERS)

    async def state(request: web.Request) -> web.Response:
        news = await live.news(request.query.get("fleet", ""), request.query.get("seen", ""))
        return web.Response(body=news, content_type="application/json", headers=_HEADERS)

    application = web.Application(middlewares=[guard])
    application.add_routes([web.get("/", page), web.get("/state", state)])
    return application


def _is_ours(host_header: str, names: Collection[str]) -> bool:
    """Another site can point its own name at this address, and so read the plan. It cannot do that with a number."""
    try:
        name = urlsplit(f"//{host_header}").hostname or ""
        return name in names or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
