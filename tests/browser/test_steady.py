"""The main job on a real trial: the answer holds still when the seed and the sliders move."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import go_to, press, settle, slide
from tests.browser.test_data import find_moderators, load, type_in

DRAWN = "plots => plots.map(plot => plot.data.map(trace => [trace.x, trace.y]))"


def open_tab(tab, name):
    tab.get_by_role("tab", name=name).click()
    settle(tab)
    return tab.get_by_role("tabpanel", name=name)


def steady_parts(tab):
    parts = [tab.locator(".mrt-answer").inner_text()]
    for name, figures in (("For whom and when", 3), ("Send rule", 1)):
        panel = open_tab(tab, name)
        expect(panel.locator(".js-plotly-plot")).to_have_count(figures)
        parts += panel.locator(".mrt").all_inner_texts()
        parts.append(panel.locator(".js-plotly-plot").evaluate_all(DRAWN))
    return parts


@pytest.mark.journey
def test_heartsteps_works_early_and_fades_at_every_seed(visitor, real_file):
    tab = visitor()
    tab.wait_for_selector("h1")
    go_to(tab, "Data")
    load(tab, real_file("heartsteps.csv"), "0.6")
    press(tab, "Go on to the candidates")
    find_moderators(tab)
    expect(tab.locator(".mrt-answer")).to_contain_text("The effect comes early and fades")
    open_tab(tab, "Send rule").get_by_text("Higher", exact=True).click()
    expect(tab.locator(".mrt-answer")).to_contain_text("works early, and that fades")
    expect(tab.locator(".mrt-rule")).to_have_text("Only a best guess. Send only before day 28.")

    first, draws = steady_parts(tab), set()
    for seed in (0, 8, 36):
        type_in(tab, "Seed", str(seed))
        if seed == 36:
            slide(tab, "Added randomness (τ)", 2)
            slide(tab, "Strictness (λ)", -2)
        assert steady_parts(tab) == first
        moderators = open_tab(tab, "Moderators")
        expect(moderators.locator(".mrt-tag-draw").first).to_contain_text(f"({seed})")
        expect(tab.locator(".st-key-forest .main-svg").first).to_be_in_viewport()
        draws.add(moderators.locator(".mrt-findings").inner_text())
    assert len(draws) == 3


def test_on_a_phone_the_answer_comes_first_and_the_legend_stands_clear_of_the_title(visitor):
    tab = visitor(viewport={"width": 390, "height": 800})
    forest = tab.locator(".st-key-forest")
    expect(forest.locator(".legendtext")).to_have_count(3)
    legend = forest.locator(".legend").bounding_box()
    assert 0 <= legend["x"] < legend["x"] + legend["width"] <= 390
    assert legend["y"] + legend["height"] <= forest.locator(".annotation").bounding_box()["y"]
    answer = tab.locator(".mrt-answer").bounding_box()
    assert answer["y"] + answer["height"] < 800
