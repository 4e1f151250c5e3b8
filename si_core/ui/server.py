"""The dashboard's server: what it serves beside the pages, and running it in this process."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from typing import Any

import pyarrow as pa
import streamlit as st
from plotly.offline import get_plotlyjs, get_plotlyjs_version
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit.web import cli
from threadpoolctl import threadpool_limits

from si_core.resources import APP_ROOT
from si_core.ui import sessions, uploads
from si_core.ui.jobs import located
from si_core.ui.visits import VISITS

PLOTLY = f"assets/plotly-{get_plotlyjs_version()}.js"  # served from here, so nothing is fetched
_TIDY_SECONDS = 3


def _plotly(request: Request) -> Response:
    lasting = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(get_plotlyjs(), headers=lasting, media_type="text/javascript")


ROUTES = [Route(f"/{PLOTLY}", _plotly)]


def _own_origin_only(app: ASGIApp) -> ASGIApp:
    """To judge a foreign origin, Streamlit would look up this machine's outside address."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))
        origin, allowed = headers.get("origin"), st.get_option("server.corsAllowedOrigins")
        own = [f"{scheme}://{headers.get('host')}" for scheme in ("http", "https")]
        if origin is None or origin in (*own, *allowed):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose(WS_1008_POLICY_VIOLATION)(scope, receive, send)
        else:
            await Response(status_code=403)(scope, receive, send)

    return guarded


MIDDLEWARE = [Middleware(_own_origin_only), Middleware(uploads.in_memory)]


@contextmanager
def _discreet_log() -> Iterator[None]:
    """An error's words may quote a file, so every logger gives only its kind and its place."""
    usual = logging.getLogRecordFactory()

    def discreet(*parts: Any, **keywords: Any) -> logging.LogRecord:
        record = usual(*parts, **keywords)
        if record.exc_info and record.exc_info[1]:
            record.msg, record.args, record.exc_info = located(record.exc_info[1]), (), None
        return record

    logging.setLogRecordFactory(discreet)
    try:
        yield
    finally:
        logging.setLogRecordFactory(usual)


async def _tidy() -> None:
    while True:
        await asyncio.sleep(_TIDY_SECONDS)
        try:
            uploads.release()
            departed = sessions.close_departed()
            await asyncio.to_thread(VISITS.sweep, departed)
        except Exception:
            logging.getLogger("si_core").exception("Tidying failed")


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """The settings of the process, for as long as it serves."""
    names = {st.get_option("server.address"), *st.get_option("server.allowedHosts")}
    VISITS.configure(shared=not names <= {"127.0.0.1", "localhost", "::1"})
    # Arrow's own allocator would keep about 100 MB of a large upload after its visitor had gone.
    pa.set_memory_pool(pa.system_memory_pool())
    tidying = asyncio.create_task(_tidy())
    try:
        # The matrices are small and visitors are many, so more threads would only contend.
        with threadpool_limits(1, "blas"), _discreet_log():
            yield
    finally:
        tidying.cancel()


def serve(options: Mapping[str, Any]) -> None:
    """`streamlit run app.py`, with options that no configuration file of the user's overrides."""
    flags = [
        f"--{name}={str(entry).lower() if isinstance(entry, bool) else entry}"
        for name, value in options.items()
        for entry in (value if isinstance(value, list) else [value])
    ]
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], standalone_mode=False)
