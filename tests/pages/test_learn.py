import html

import pytest
from streamlit.testing.v1 import AppTest

from si_core.learn import LESSONS
from si_core.resources import APP_ROOT


def opened(**link):
    app = AppTest.from_file(APP_ROOT / "pages" / "learn.py", default_timeout=60)
    app.query_params.update(link)
    app.run()
    assert not app.exception
    return app


def words(app):
    return html.unescape(" ".join(element.proto.body for element in app.get("html")))


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def test_next_and_previous_walk_through_every_lesson_and_leave_the_workspace_alone():
    app = opened()
    assert [button.disabled for button in app.button] == [True, False]
    for number, lesson in enumerate(LESSONS, 1):
        if number > 1:
            press(app, "Next")
        assert app.title[0].value == f"{number}. {lesson.title}"
        assert lesson.view(lesson.control.default).sentence in words(app)
        assert lesson.answer in words(app)
    assert [button.disabled for button in app.button] == [False, True]
    press(app, "Previous")
    assert app.title[0].value.startswith("7.")
    assert "workspace" not in app.session_state


# Written out, because these links are promised to teachers.
LINKS = [
    (1, "by", "place"),
    (2, "tried", 5),
    (3, "share", 30),
    (4, "margin", 0.05),
    (5, "noise", 0.01),
    (6, "noise", 1),
    (7, "tries", 2),
    (8, "splits", 10),
]


@pytest.mark.parametrize(("number", "name", "value"), LINKS)
def test_a_link_opens_its_lesson_at_its_setting(number, name, value):
    app = opened(lesson=str(number), **{name: str(value)})
    assert LESSONS[number - 1].view(value).sentence in words(app)


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
@pytest.mark.parametrize("nonsense", ["-3", "nan", "<b>x</b>", ""])
def test_a_nonsense_setting_falls_back_to_the_default(number, nonsense):
    lesson = LESSONS[number - 1]
    app = opened(lesson=str(number), **{lesson.control.name: nonsense})
    assert lesson.view(lesson.control.default).sentence in words(app)


@pytest.mark.parametrize("nonsense", ["0", "9", "two", ""])
def test_a_nonsense_lesson_opens_the_first(nonsense):
    assert opened(lesson=nonsense).title[0].value.startswith("1.")


@pytest.mark.parametrize(("tau", "carried"), [("2", 2), ("0.01", 0.5)])
def test_tau_carries_into_the_next_lesson_where_that_offers_it(tau, carried):
    app = opened(lesson="5", noise=tau)
    press(app, "Next")
    assert LESSONS[5].view(carried).sentence in words(app)
