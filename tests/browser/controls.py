"""Reading whatever controls a page has, and changing one at random as a user would."""

from dataclasses import dataclass
from pathlib import Path

from tests.browser.driver import settle

_READ = Path(__file__).with_name("controls.js").read_text(encoding="utf-8").rstrip("; \n")


@dataclass(frozen=True)
class Control:
    kind: str  # Streamlit's test id
    position: int  # among the controls of its kind
    key: str
    label: str
    value: object
    usable: bool

    @property
    def name(self):
        return self.key or self.label


def controls_on(tab):
    return {control.name: control for control in (Control(**row) for row in tab.evaluate(_READ))}


def change(tab, control, rng):
    """Gives the value that was set, as the control shows it before the server has answered."""
    element = tab.get_by_test_id(control.kind).nth(control.position)
    value = _CHANGES[control.kind](tab, element, control, rng)
    tab.wait_for_timeout(300)  # a slider waits this long for another key
    settle(tab)
    return value


def _slide(tab, element, control, rng):
    slider = element.get_by_role("slider")
    keys = ["ArrowLeft", "ArrowRight"]
    if slider.input_value() == slider.get_attribute("min"):
        keys.remove("ArrowLeft")
    if slider.input_value() == slider.get_attribute("max"):
        keys.remove("ArrowRight")
    slider.press(rng.choice(keys))
    return element.get_by_test_id("stSliderThumbValue").text_content().strip()


def _step_number(tab, element, control, rng):
    box = element.locator("input")
    step = float(box.get_attribute("step"))
    least = float(box.get_attribute("min"))
    most = float(box.get_attribute("max"))
    present = float(control.value or 0)
    numbers = [number for number in (present - step, present + step) if least <= number <= most]
    if not numbers:
        return control.value
    box.fill(f"{rng.choice(numbers):.10g}")
    box.press("Enter")
    return box.input_value()


def _type(tab, element, control, rng):
    text = rng.choice([text for text in ("20, 40", "30, 50") if text != control.value])
    element.locator("input").fill(text)
    element.locator("input").press("Enter")
    return text


def _switch(tab, element, control, rng):
    element.locator("input").press("Space")
    return not control.value


def _click_another(options, taken, rng):
    """Gives its text, or None if there is no other."""
    texts = [text.strip() for text in options.all_text_contents()]
    others = [text for text in texts if text not in (*taken, "Select all", "No results")]
    if not others:
        return None
    text = rng.choice(others)
    options.nth(texts.index(text)).click()
    return text


def _open_list(tab, element):
    element.evaluate("element => element.scrollIntoView({block: 'center'})")
    tab.wait_for_timeout(200)  # a scroll closes an open list
    element.get_by_role("button", name="Open").click()
    tab.get_by_role("listbox").wait_for()
    return tab.get_by_role("option")


def _choose_from_list(tab, element, control, rng):
    chosen = _click_another(_open_list(tab, element), [control.value], rng)
    element.locator("input").blur()
    return control.value if chosen is None else chosen


def _add_or_remove(tab, element, control, rng):
    if len(control.value) > 1:
        removed = rng.choice(control.value)
        element.get_by_role("button", name=f"Remove {removed}", exact=True).click()
        return [value for value in control.value if value != removed]
    added = _click_another(_open_list(tab, element), control.value, rng)
    element.locator("input").blur()
    return control.value if added is None else sorted([*control.value, added])


def _choosing_among(selector):
    def choose(tab, element, control, rng):
        chosen = _click_another(element.locator(selector), [control.value], rng)
        return control.value if chosen is None else chosen

    return choose


_CHANGES = {
    "stSlider": _slide,
    "stNumberInput": _step_number,
    "stTextInput": _type,
    "stCheckbox": _switch,
    "stSelectbox": _choose_from_list,
    "stMultiSelect": _add_or_remove,
    "stRadio": _choosing_among("[data-testid=stRadioOption]"),
    "stButtonGroup": _choosing_among("[role=radio]"),
    "stTabs": _choosing_among("[role=tablist] >> nth=0 >> [role=tab]"),
}
