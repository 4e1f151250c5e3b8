"""The dashboard, with a stand-in clock and address look-up, and a count of what it holds."""

import gc
import logging
import os
import tempfile
import threading

import pyarrow as pa
import streamlit as st
from starlette.responses import JSONResponse
from starlette.routing import Route
from streamlit import net_util
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from si_core.trial.cells.table import Table
from si_core.trial.model import Trial
from si_core.ui import navigation, server
from si_core.ui.data.uploaded_files import UploadedFiles
from si_core.ui.uploads import Upload
from si_core.ui.visits import VISITS, Visit

LOOKUPS = []
TEMPORARY = []
CLOCK = [0.0]
VISITS.clock = lambda: CLOCK[0]
tempfile.TemporaryFile = tempfile.NamedTemporaryFile = lambda **_: TEMPORARY.append(1)
net_util.get_external_ip = net_util.get_internal_ip = lambda: LOOKUPS.append(1)


def broken(self, key):
    raise KeyError("patient " + str(4711))


UploadedFiles.open_example = broken
logging.getLogger("streamlit.error_util").addHandler(logging.FileHandler(os.environ["WATCHED_LOG"]))


# A count refers to every object there is, so a sweep in the middle of one could free nothing.
ONE_AT_A_TIME = threading.Lock()
plain_sweep = VISITS.sweep


def sweep_between_counts(*arguments):
    with ONE_AT_A_TIME:
        plain_sweep(*arguments)


VISITS.sweep = sweep_between_counts


def held(request):
    with ONE_AT_A_TIME:
        CLOCK[0] += float(request.query_params["later"])
        return count()


def count():
    things = gc.get_objects()
    files = [one.data for one in things if type(one) in (UploadedFileRec, Upload)]
    return JSONResponse(
        {
            "lookups": len(LOOKUPS),
            "temporary files": len(TEMPORARY),
            "uploaded": sum(map(len, files)),
            "allocator": pa.default_memory_pool().backend_name,
            "silence": min(
                (CLOCK[0] - one.seen for one in things if type(one) is Visit), default=0
            ),
            "copies": sum(type(one) in (Trial, Table) and "place" in one.columns for one in things),
        }
    )


def main():
    navigation.run()


routes = [*server.ROUTES, Route("/held", held)]
app = st.App(main, routes=routes, middleware=server.MIDDLEWARE, lifespan=server.lifespan)
