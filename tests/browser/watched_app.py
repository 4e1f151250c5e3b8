"""The dashboard, with a stand-in for the address look-up, and a count of what it holds."""

import gc
import logging
import os

import streamlit as st
from starlette.responses import JSONResponse
from starlette.routing import Route
from streamlit import net_util
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from si_core.trial.cells.table import Table
from si_core.trial.model import Trial
from si_core.ui import navigation, server
from si_core.ui.data.desk import Desk

LOOKUPS = []
net_util.get_external_ip = net_util.get_internal_ip = lambda: LOOKUPS.append(1)


def broken(self, key):
    raise KeyError("patient " + str(4711))


Desk.open_example = broken
logging.getLogger("streamlit.error_util").addHandler(logging.FileHandler(os.environ["WATCHED_LOG"]))


def held(request):
    things = gc.get_objects()
    return JSONResponse(
        {
            "lookups": len(LOOKUPS),
            "uploads": sum(type(one) is UploadedFileRec for one in things),
            "copies": sum(type(one) in (Trial, Table) and "place" in one.columns for one in things),
        }
    )


def main():
    navigation.run()


routes = [*server.ROUTES, Route("/held", held)]
app = st.App(main, routes=routes, middleware=server.MIDDLEWARE, lifespan=server.lifespan)
