"""The dashboard's entry point: `streamlit run app.py`."""

import streamlit as st

from si_core.ui.navigation import run
from si_core.ui.server import MIDDLEWARE, ROUTES, lifespan


def main() -> None:
    run()


# With a pages/ folder, a cold link would skip this script unless the app is declared this way.
app = st.App(main, routes=ROUTES, middleware=MIDDLEWARE, lifespan=lifespan)

if __name__ == "__main__":
    main()
