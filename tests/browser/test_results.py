"""Explore, Stability, Confirm and Report, as a visitor works them."""

import re
import subprocess
import sys

import pandas as pd
import pytest
from playwright.sync_api import expect

import si_core as si
from si_core.analysis.findings import findings_of
from si_core.report.text.sentences import findings
from si_core.report.text.words import Words
from tests.browser.driver import finish_data, go_to, press, settle, slide
from tests.support import make_frame

HOSTILE = ["<img src=x onerror=document.title='hit'>", "![a](/seen.png) **b** [c](/c) $x$", "=1+1"]


def expect_findings(tab, result):
    texts = [re.compile(re.escape(one.text)) for one in findings(result, Words.of(result))]
    expect(tab.locator(".mrt-findings li")).to_have_text(texts)


def save(tab, label, folder):
    with tab.expect_download() as download:
        tab.get_by_role("button", name=label).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def upload(tab, frame, path):
    file = {
        "name": "ward.csv",
        "mimeType": "text/csv",
        "buffer": frame.to_csv(index=False).encode(),
    }
    tab.locator("input[type=file]").first.set_input_files(file)
    press(tab, "These roles are right")
    finish_data(tab, path)


def ward():
    names = {"y": "outcome", "a": "treatment", "p": "probability", "t": "time"}
    return make_frame(people=40, varying=True).rename(
        columns=names | dict(zip(["x1", "flag", "x3"], HOSTILE, strict=True))
    )


def test_explore_follows_its_controls_and_its_address(visitor):
    demo, tab = si.demo_trial(), visitor("explore?tau=1&seed=4")
    expect_findings(tab, si.analyze(demo, "phase", tau=1, seed=4))
    expect(tab.get_by_text("Synthetic data")).to_be_visible()
    slide(tab, "Strictness (λ)", 1)
    press(tab, "Redraw")
    moved = si.analyze(demo, "phase", tau=1, lam=1.05, seed=5)
    expect_findings(tab, moved)
    expect(tab.get_by_text("Analysis 3 on this data")).to_be_visible()

    tab.get_by_text("Show the truth").click()
    expect(tab.get_by_text("of the 6 planted moderators were selected")).to_be_visible()
    go_to(tab, "Learn")
    tab.go_back()
    expect_findings(tab, moved)
    settle(tab)
    tab.reload()
    expect_findings(tab, moved)
    expect(tab.get_by_text("Analysis 3 on this data")).to_be_visible()
    tab.goto(tab.url.partition("?")[0] + "?seed=9")
    expect_findings(tab, si.analyze(demo, "phase", seed=9))

    box = tab.locator(".st-key-forest .mrt-chart")
    box.press("ArrowDown")
    second = findings_of(si.analyze(demo, "phase", seed=9))[1].term
    label = Words.of(moved).label(second)
    expect(tab.locator(".st-key-pair .mrt-strong")).to_contain_text(label, ignore_case=True)


@pytest.mark.journey
def test_stability_works_in_the_background_and_reopens_a_draw(visitor, tmp_path):
    tab = visitor("stability")
    tab.get_by_role("tab", name="Placebo").click()
    tab.get_by_role("button", name="Run the placebo check").click()
    tab.get_by_role("button", name="Cancel").click()
    expect(tab.get_by_text("Cancelled.")).to_be_visible()

    tab.get_by_role("tab", name="Seeds and folds").click()
    tab.get_by_role("button", name="Run the draws").click()
    expect(tab.get_by_text("Working:")).to_be_visible()
    go_to(tab, "Explore")
    slide(tab, "Added randomness (τ)", 1)
    go_to(tab, "Stability")
    expect(tab.get_by_text("This check belongs to analysis 1")).to_be_visible(timeout=180_000)
    expect(tab.get_by_text("Working:")).to_have_count(0, timeout=180_000)  # the folds come second
    settle(tab)
    drawn = pd.read_csv(save(tab, "Every draw (CSV)", tmp_path))
    own = si.analyze(si.demo_trial(), "phase", seed=17, methods=["selective", "splitting"])
    seventeenth = drawn.query("draw == 17 and vary == 'seed'")[list(own.table)].reset_index(
        drop=True
    )
    assert set(drawn["vary"]) == {"seed", "folds"}
    pd.testing.assert_frame_equal(seventeenth, own.table, check_dtype=False)

    tab.get_by_label("Seed to reopen").fill("17")
    press(tab, "Open on Explore")
    expect_findings(tab, own)
    go_to(tab, "Report")
    expect(tab.get_by_role("cell", name="seed 17")).to_be_visible()


@pytest.mark.journey
def test_confirm_shows_nothing_until_its_one_turn_and_no_stray_key_or_click_loses_it(
    visitor, tmp_path
):
    tab = visitor("data")
    upload(tab, ward(), "Look around first, and confirm at the end")
    press(tab, "Lock")
    lock_file = save(tab, "Lock file, for pre-registration", tmp_path)
    go_to(tab, "Data")
    press(tab, "Change the roles")
    for role, column in (("Outcome", "outcome"), ("Time (optional)", "time")):
        box = tab.get_by_role("combobox", name=role, exact=True)
        box.click()
        for _ in range(2):
            box.press("Escape")
        settle(tab)
        expect(box).to_have_value(column)
        expect(box).to_be_focused()
        expect(tab.get_by_role("option")).to_have_count(0)
    press(tab, "These roles are right")
    press(tab, "Find moderators")
    expect(tab.get_by_role("button", name="Show results anyway")).to_be_visible()
    expect(tab.get_by_text("On average")).to_have_count(0)
    for page in ("Stability", "Report"):
        go_to(tab, page)
        expect(tab.get_by_role("link", name="Go to Confirm")).to_be_visible()
        expect(tab.get_by_text("On average")).to_have_count(0)
    go_to(tab, "Confirm")
    tab.reload()
    expect(tab.get_by_role("button", name="Lock file, for pre-registration")).to_be_visible()
    expect(tab.get_by_text("The guarantee no longer holds")).to_have_count(0)
    tab.get_by_text("Use cross-validation").click()
    locked = si.resume(lock_file, ward().to_csv(index=False).encode())
    picked = locked.explore(lam="cv")
    expect(tab.get_by_text(f"At strictness {picked.attrs['lam']:g}, the pick has")).to_be_visible()
    press(tab, f"Confirm {len(picked)} term")
    expect_findings(tab, locked.confirm(picked["term"]))
    expect(tab.get_by_text("This result is exploratory")).to_have_count(0)
    expect(tab.get_by_role("button", name=re.compile(r"Confirm \d"))).to_have_count(0)

    tab.reload()
    expect(tab.get_by_text("Save the lock file again")).to_be_visible()
    again = si.resume(
        save(tab, "Confirmed lock file", tmp_path), ward().to_csv(index=False).encode()
    )
    expect_findings(tab, again.result)


@pytest.mark.journey
def test_the_report_opens_offline_keeps_names_as_text_and_is_reproduced(visitor, profile, tmp_path):
    tab, seen = visitor("data"), []
    tab.on("request", lambda request: seen.append(request.url))
    upload(tab, ward(), "Find moderators")
    expect(tab.locator(".mrt-findings")).to_contain_text(HOSTILE[0])
    expect(tab.locator(".ytick").filter(has_text="<img src=x").first).to_be_visible()
    for part in ("For whom and when", "Send rule", "Table"):
        tab.get_by_role("tab", name=part).click()
        settle(tab)
    go_to(tab, "Stability")
    tab.get_by_role("tab", name="Single participants").click()
    press(tab, "Leave each one out")
    expect(tab.get_by_text("no reason to drop anyone")).to_be_visible()
    go_to(tab, "Report")
    expect(tab.get_by_text("No other search for moderators was recorded").first).to_be_visible()
    assert not [url for url in seen if url.endswith(("/x", "seen.png"))]

    report, script, table = (
        save(tab, name, tmp_path) for name in ("Report (HTML)", "Python script", "Table (CSV)")
    )
    ward().to_csv(tmp_path / "ward.csv", index=False)
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, encoding="utf-8")
    assert f"{pd.read_csv(table)['lower'][0]:.6f}" in printed

    with profile.browser.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda request: faults.append(request) if request.url != report.as_uri() else None,
        )
        page.goto(report.as_uri())
        expect(page.locator(".plot .main-svg").first).to_be_visible()
        expect(page.locator(".plot:not(:has(svg)), img, a[href]")).to_have_count(0)
        expect(page.get_by_role("heading", name="Single participants")).to_be_visible()
        expect(page.get_by_text("We estimated the causal")).to_contain_text(HOSTILE[1])
        assert page.pdf().count(b"/Type /Page\n") > 1
        assert faults == []
