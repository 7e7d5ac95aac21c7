"""The page: one file that holds its own style, script, coastlines and data, and may load nothing else."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Mapping
from importlib import resources
from string import Template
from typing import Any

import orjson

from stream_sched.report.document import Documenter
from stream_sched.report.run import Run

_STYLES = ("theme", "layout")
# They share one scope, in this order.
_SCRIPTS = (
    *("text", "fleet", "plan", "globe", "surface", "map", "frame", "timeline", "front", "versions"),
    *("overview", "details", "search", "live", "main"),
)


def page_data(run: Run, documenters: Iterable[Documenter], *, live: bool) -> dict[str, Any]:
    documents = [documenter.document() for documenter in documenters]
    return {"live": live, "names": list(run.fleets), "fleets": documents, "notices": run.stray_lines}


def render_report(run: Run) -> bytes:
    return render_page(page_data(run, map(Documenter, run.fleets.values()), live=False))


def render_page(data: Mapping[str, Any]) -> bytes:
    style = "".join(_source(f"{name}.css") for name in _STYLES)
    script = "\n".join(_source(f"{name}.js") for name in _SCRIPTS)
    connections = "'self'" if data["live"] else "'none'"
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; "
        f"connect-src {connections}; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    # With no "<" in it, nothing in the data can end its element or open a comment.
    embedded = orjson.dumps(data).decode().replace("<", "\\u003c")
    parts = {"policy": policy, "style": style, "script": script, "land": _source("land.json"), "data": embedded}
    return Template(_source("page.html")).substitute(parts).encode()


def _source(name: str) -> str:
    return (resources.files(__package__) / "page" / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
