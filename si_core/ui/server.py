"""The dashboard's server: what it serves beside the pages, and running it in this process."""

import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

from plotly.offline import get_plotlyjs, get_plotlyjs_version
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from streamlit.web import cli
from threadpoolctl import threadpool_limits

from si_core.resources import APP_ROOT

PLOTLY = f"assets/plotly-{get_plotlyjs_version()}.js"  # served from here, so nothing is fetched


def _plotly(request: Request) -> Response:
    lasting = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(get_plotlyjs(), headers=lasting, media_type="text/javascript")


ROUTES = [Route(f"/{PLOTLY}", _plotly)]


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """The settings of the process, for as long as it serves."""
    # Starlette's one setting for this: it would put any upload past 1 MB in a file on disk.
    usual, MultiPartParser.spool_max_size = MultiPartParser.spool_max_size, sys.maxsize
    try:
        # The matrices are small and visitors are many, so more threads would only contend.
        with threadpool_limits(1, "blas"):
            yield
    finally:
        MultiPartParser.spool_max_size = usual


def serve(options: Mapping[str, Any]) -> None:
    """`streamlit run app.py`, with options that no configuration file of the user's overrides."""
    flags = [
        f"--{name}={str(entry).lower() if isinstance(entry, bool) else entry}"
        for name, value in options.items()
        for entry in (value if isinstance(value, list) else [value])
    ]
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], standalone_mode=False)
