"""The report, in a real browser."""

import shutil

import pytest

from test_zapp.explain.incidents import DOOR, Trip
from zapp import Track
from zapp.cli import main

NAME = "</script><img src=x onerror=\"document.title='run'\"><!--\x1b[2J"


def test_the_page_steps_through_an_incident_and_shows_a_tracks_id_as_text(tmp_path, capsys):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")

    def script(trip):
        trip.tracks = [Track(NAME, DOOR)]

    report = tmp_path / "report.html"
    assert main(["explain", str(Trip().record(tmp_path / "a <b>", script, 12)), "--out", str(report)]) == 0
    assert "\x1b" not in capsys.readouterr().out
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        page, errors, requests = browser.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")

        def shown():
            return page.text_content("#caption"), page.evaluate(
                "document.getElementById('incident').toDataURL()"
            )

        page.click("#events tr:has(td:text-is('slowdown'))")
        assert page.text_content("#incident-title").startswith("The slowdown at")
        first = shown()
        page.click("#later")
        assert all(now != before for now, before in zip(shown(), first, strict=True))
        page.keyboard.press("ArrowLeft")
        assert shown() == first
        assert NAME in page.text_content("#events") and page.title() == "a <b>"
        assert not page.query_selector("img") and not errors
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
