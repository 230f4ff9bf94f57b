"""Serving a live page on loopback. There are two addresses, and neither names a file."""

from __future__ import annotations

import errno
import json
import socket

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from ..errors import Mistake
from .live import LivePage

LOOPBACK, USUAL_PORT = "127.0.0.1", 8765
# Another name that leads here is a web site's, which could then read the study (DNS rebinding).
_OWN_NAMES = [LOOPBACK, "localhost", "[::1]"]
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def listen(port: int | None) -> socket.socket:
    """Without a port: the usual one, or any that is free if that is taken."""
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        why = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
        raise Mistake(f"port {port} {why}; give --port another, or 0 for any free one") from None


def server_for(page: LivePage) -> uvicorn.Server:
    config = uvicorn.Config(
        _application(page),
        log_level="warning",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)


def _application(page: LivePage) -> Starlette:
    def frame(request: Request) -> Response:
        return HTMLResponse(page.frame(), headers=_HEADERS)

    def news(request: Request) -> Response:
        query = request.query_params
        try:
            selected = int(query["selected"]) if query.get("selected") else None
        except ValueError:
            return PlainTextResponse("selected must be the id of a trial", 400)
        answer = page.news(query.get("results", ""), query.get("model", ""), selected)
        text = json.dumps(answer, separators=(",", ":"), allow_nan=False)
        return Response(text, media_type="application/json", headers=_HEADERS)

    middleware = [
        Middleware(TrustedHostMiddleware, allowed_hosts=_OWN_NAMES, www_redirect=False),
        Middleware(GZipMiddleware, compresslevel=1),  # for a tunnel
    ]
    return Starlette(routes=[Route("/", frame), Route("/news", news)], middleware=middleware)
