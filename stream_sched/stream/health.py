"""The worker's HTTP endpoints: /healthz, /readyz and /metrics."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import NamedTuple

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from stream_sched.stream import logs, metrics


class Readiness(NamedTuple):
    partitions: list[int]  # those being served
    problems: list[str]


@asynccontextmanager
async def serve_health(host: str, port: int, readiness: Callable[[], Readiness]) -> AsyncIterator[None]:
    async def alive(_: web.Request) -> web.Response:
        return web.json_response({"alive": True})

    async def ready(_: web.Request) -> web.Response:
        now = readiness()
        return web.json_response({"ready": not now.problems, **now._asdict()}, status=503 if now.problems else 200)

    async def scrape(_: web.Request) -> web.Response:
        metrics.READY.set(not readiness().problems)
        return web.Response(body=generate_latest(metrics.REGISTRY), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    app = web.Application()
    app.add_routes([web.get("/healthz", alive), web.get("/readyz", ready), web.get("/metrics", scrape)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            advice = "choose another with --host and --port; --port 0 takes any that is free"
            raise OSError(f"cannot listen on {host}:{port} ({error.strerror}): {advice}") from None
        port = runner.addresses[0][1]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        logs.info("serving /healthz, /readyz and /metrics", url=url, port=port)
        yield
    finally:
        await runner.cleanup()
