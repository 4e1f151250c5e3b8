"""The dashboard's server: what it serves beside the pages, and running it in this process."""

import asyncio
import logging
import threading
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
from threadpoolctl import threadpool_limits

from si_core.analysis.analyze import run_analysis
from si_core.resources import APP_ROOT
from si_core.trial.examples import EXAMPLES
from si_core.ui import sessions, uploads
from si_core.ui.jobs import located
from si_core.ui.visits import VISITS

PLOTLY = f"assets/plotly-{get_plotlyjs_version()}.js"  # served from here, so nothing is fetched
_TIDY_SECONDS = 3
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")


def _plotly(request: Request) -> Response:
    lasting = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(get_plotlyjs(), headers=lasting, media_type="text/javascript")


# Streamlit does not put its base path before our routes, so this one answers under any.
ROUTES = [Route("/{base_path:path}" + PLOTLY, _plotly)]


def _own_origin_only(app: ASGIApp) -> ASGIApp:
    """To judge a foreign origin, Streamlit would look up this machine's outside address."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))
        origin = headers.get("origin")
        host = headers.get("host")
        allowed = [f"http://{host}", f"https://{host}", *st.get_option("server.corsAllowedOrigins")]
        if origin is None or origin in allowed:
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
    make_record = logging.getLogRecordFactory()

    def discreet(*parts: Any, **keywords: Any) -> logging.LogRecord:
        record = make_record(*parts, **keywords)
        if record.exc_info and record.exc_info[1]:
            record.msg = located(record.exc_info[1])
            record.args = ()
            record.exc_info = None
        return record

    logging.setLogRecordFactory(discreet)
    try:
        yield
    finally:
        logging.setLogRecordFactory(make_record)


@contextmanager
def _logging_failure() -> Iterator[None]:
    try:
        yield
    except Exception:
        logging.getLogger("si_core").exception("Tidying failed")


async def _tidy() -> None:
    """Drop what has expired. Each step runs whatever became of the others."""
    emptied_sessions = False
    with _logging_failure():
        uploads.release()
    with _logging_failure():
        emptied_sessions = sessions.close_departed()
    with _logging_failure():
        await asyncio.to_thread(VISITS.sweep, emptied_sessions)


async def _keep_tidying() -> None:
    while True:
        await asyncio.sleep(_TIDY_SECONDS)
        await _tidy()


def _prepare_demo() -> None:
    """Read and analyse it while the first visitor's browser is still loading Streamlit."""
    with _logging_failure():
        demo = EXAMPLES["demo"]
        run_analysis(demo.trial(), demo.settings().analysis)


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """The settings of the process, for as long as it serves."""
    hosts = [st.get_option("server.address"), *st.get_option("server.allowedHosts")]
    VISITS.configure(shared=any(host not in _LOOPBACK_NAMES for host in hosts))
    # Arrow's own allocator would keep about 100 MB of a large upload after its visitor had gone.
    pa.set_memory_pool(pa.system_memory_pool())
    tidying = asyncio.create_task(_keep_tidying())
    try:
        # The matrices are small and visitors are many, so more threads would only contend.
        with threadpool_limits(1, "blas"), _discreet_log():
            threading.Thread(target=_prepare_demo, daemon=True).start()
            yield
    finally:
        tidying.cancel()


def serve(options: Mapping[str, Any]) -> None:
    """`streamlit run app.py`, with options that no configuration file of the user's overrides."""
    from streamlit.web import cli

    flags = []
    for name, value in options.items():
        if isinstance(value, list):
            flags += [f"--{name}={entry}" for entry in value]
        elif isinstance(value, bool):
            flags.append(f"--{name}={str(value).lower()}")
        else:
            flags.append(f"--{name}={value}")
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], standalone_mode=False)
