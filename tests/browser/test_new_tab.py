"""A new tab in the browser that brought some data."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import go_to, press, settle
from tests.browser.test_results import upload, ward

OFFER = "Your work on ward.csv in another tab is still held."


@pytest.mark.journey
def test_a_new_tab_goes_on_with_a_closed_tabs_work_or_forgets_it(visitor, server):
    def new_tab(page):
        tab = first.context.new_page()  # `visitor` would make it a stranger
        tab.goto(f"{server}/{page}")
        tab.wait_for_selector("h1")
        settle(tab)
        return tab

    first = visitor("data")
    first.evaluate("localStorage.clear()")
    upload(first, ward(), "Find moderators")
    heading = first.get_by_text("decision points analysed").inner_text()
    assert heading.startswith("ward.csv")
    first.close()

    second = new_tab("")
    expect(second.get_by_text(OFFER)).to_be_visible()
    second.get_by_role("button", name="Go on with it").click()
    expect(second.get_by_text(heading)).to_be_visible()
    go_to(second, "Data")
    expect(second.get_by_text(OFFER)).to_have_count(0)
    second.close()

    third = new_tab("data")
    press(third, "Forget it")
    press(third, "Forget it now")
    expect(third.get_by_text(OFFER)).to_have_count(0)
    expect(new_tab("data").get_by_text("ward.csv")).to_have_count(0)
