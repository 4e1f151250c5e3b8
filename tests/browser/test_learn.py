import re

import pytest
from playwright.sync_api import expect

from si_core.learn import LESSONS
from tests.browser.driver import go_to, press, settle, slide

# Written out, because these links are promised to teachers.
LINKS = [
    ("by", "place", "time"),
    ("tried", 5, 10),
    ("share", 30, 40),
    ("margin", 0.05, 0.1),
    ("noise", 0.01, 0.05),
    ("noise", 1, 2),
    ("tries", 1, 2),
    ("splits", 10, 20),
]


def sentence(tab):
    return tab.locator(".st-key-learn-sentence")


def heading(tab, panel):
    return tab.locator(".annotation-text").nth(panel)


def drag(tab, share):
    """Press on the figure's slider and move along it, without letting go."""
    rail = tab.locator(".slider-rail-touch-rect").bounding_box()
    middle = rail["y"] + rail["height"] / 2
    tab.mouse.move(rail["x"] + rail["width"] / 2, middle)
    tab.mouse.down()
    tab.mouse.move(rail["x"] + share * rail["width"], middle, steps=3)


@pytest.mark.journey
def test_a_cold_link_opens_each_lesson_and_its_control_changes_the_sentence(visitor, server):
    tab = visitor("learn")  # each link starts a new session, and one tab loads the scripts once
    for number, (name, linked, moved) in enumerate(LINKS, 1):
        tab.goto(f"{server}/learn?lesson={number}&{name}={linked}")
        check(tab, LESSONS[number - 1], name, linked, moved)


def check(tab, lesson, name, linked, moved):
    expect(sentence(tab)).to_have_text(lesson.view(linked).sentence)
    expect(heading(tab, 0)).to_be_visible()
    expect(tab.locator(".js-plotly-plot")).to_be_in_viewport(ratio=1)
    expect(tab.get_by_text(lesson.answer)).to_be_hidden()

    if isinstance(moved, str):
        tab.get_by_text(moved, exact=True).click()
    else:
        tab.get_by_test_id("stSlider").get_by_role("slider").press("ArrowRight")
    expect(sentence(tab)).to_have_text(lesson.view(moved).sentence)
    expect(tab).to_have_url(re.compile(rf"[?&]{name}={moved}(&|$)"))

    tab.get_by_text(lesson.question).click()
    expect(tab.get_by_text(lesson.answer)).to_be_in_viewport(ratio=1)
    expect(tab.get_by_role("heading", name=lesson.title)).to_be_in_viewport(ratio=1)


@pytest.mark.journey
def test_the_figure_redraws_during_a_drag_and_follows_the_control_afterwards(visitor):
    tab = visitor("learn?lesson=2&tried=nonsense")
    expect(heading(tab, 1)).to_contain_text("of 40 hold")
    drag(tab, 0)
    expect(heading(tab, 1)).to_contain_text("0 of 1 hold")
    tab.mouse.up()

    tab.get_by_test_id("stSlider").get_by_role("slider").press("End")
    expected = LESSONS[1].view(50).figure["layout"]["annotations"][1]["text"]
    expect(heading(tab, 1)).to_have_text(re.sub("</?b>", "", expected))
    expect(tab.get_by_text("Drag to run the trials: 40")).to_be_visible()

    tab.get_by_text(LESSONS[1].question).click()
    expect(tab.get_by_text(LESSONS[1].answer)).to_be_visible()
    tab.get_by_role("button", name="Next").click()
    expect(tab).to_have_url(re.compile(r"\?lesson=3&share=70$"))
    expect(tab.get_by_text(LESSONS[2].question)).to_be_visible()
    expect(tab.get_by_text(LESSONS[2].answer)).to_be_hidden()


@pytest.mark.journey
def test_back_and_a_reload_return_to_the_lesson_as_it_was_left(visitor):
    tab = visitor("learn?lesson=3&share=30")
    press(tab, "Next")
    slide(tab, "Margin", 1)
    for leave in (lambda: (go_to(tab, "Simulate"), tab.go_back()), tab.reload):
        leave()
        expect(sentence(tab)).to_have_text(LESSONS[3].view(0.5).sentence)
        expect(tab).to_have_url(re.compile(r"/learn\?lesson=4&margin=0.5$"))


@pytest.mark.journey
def test_on_a_phone_the_panels_are_stacked_and_nothing_spills_sideways(visitor):
    tab = visitor("learn?lesson=5", viewport={"width": 390, "height": 800})
    expect(heading(tab, 1)).to_be_visible()
    upper, lower = (tab.locator(f".nsewdrag >> nth={at}").bounding_box() for at in (0, 1))
    assert upper["y"] + upper["height"] < heading(tab, 1).bounding_box()["y"] < lower["y"]
    for part in (heading(tab, 0), heading(tab, 1), sentence(tab), tab.locator(".legend")):
        box = part.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 390


def from_the_menu(visitor):
    tab = visitor("data")
    go_to(tab, "Learn")
    return tab


def test_from_the_menu_every_click_and_every_move_counts(visitor):
    tab = from_the_menu(visitor)
    titles = []
    for _ in range(4):
        press(tab, "Next")
        titles.append(tab.get_by_role("heading", level=1).inner_text())
    assert titles == [f"{number}. {LESSONS[number - 1].title}" for number in (2, 3, 4, 5)]
    for noise in (1, 2, 4):
        slide(tab, LESSONS[4].control.label, 1)
        expect(sentence(tab)).to_have_text(LESSONS[4].view(noise).sentence)


@pytest.mark.parametrize("number", [4, 5])
@pytest.mark.journey
def test_opening_the_answer_leaves_the_figure_where_it_was_dragged(visitor, number):
    tab = visitor(f"learn?lesson={number}")
    label = tab.locator(".slider-group > text.slider-label")
    at_first = label.text_content()
    drag(tab, 0.1)
    tab.mouse.up()
    expect(label).not_to_have_text(at_first)
    dragged = tab.locator(".js-plotly-plot").text_content()
    tab.get_by_text(LESSONS[number - 1].question).click()
    expect(tab.get_by_text(LESSONS[number - 1].answer)).to_be_in_viewport(ratio=1)
    settle(tab)
    assert tab.locator(".js-plotly-plot").text_content() == dragged
