"""The page in a real browser, read from a local file."""

import re
import shutil

import pytest

from tests.data.side_tables.maps import collection, square
from undercount.report.page import render

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
DESKTOP, PHONE = 1280, 360
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
IMAGES = """[...document.images].filter(image => image.checkVisibility()).map(image => (
    {alt: image.alt, drawn: image.naturalWidth, shown: image.clientWidth}))"""
CROWDED = """[...document.querySelectorAll('.grid > *')]
    .filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.innerText)"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("needs a browser: put chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page offline. Returns its tab, and all that it logged or asked for."""
    context = browser.new_context(offline=True)

    def open_page(html):
        path, tab, events = tmp_path / "report.html", context.new_page(), []
        path.write_text(html, encoding="utf-8")
        tab.on("console", lambda message: events.append(message.text))
        tab.on("pageerror", lambda error: events.append(str(error)))
        tab.on("request", lambda sent: sent.url == path.as_uri() or events.append(sent.url))
        tab.goto(path.as_uri())
        return tab, events

    yield open_page
    context.close()


@pytest.mark.parametrize("name", ["series", "alone", "awkward", "country"])
def test_page_is_whole_and_fits_each_width(visit, page_of, name):
    tab, events = visit(page_of(name))
    for width in (DESKTOP, 700, PHONE):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.wait_for_function("() => [...document.images].every(image => image.complete)")
        assert tab.evaluate(OVERFLOW) == 0
        assert tab.evaluate(CROWDED) == []
        images = tab.evaluate(IMAGES)
        assert len(images) >= 5
        for image in images:
            assert len(image["alt"]) > 30
            assert 0.7 < image["shown"] / image["drawn"] < 1.2, "its type must stay readable"
    assert events == []


def test_the_switch_changes_its_own_sections_scale(visit, page_of):
    tab, events = visit(page_of("alone"))
    assert (tab.locator(".linear:visible").count(), tab.locator(".log:visible").count()) == (4, 0)
    tab.locator("#reconstruction label").click()
    assert (tab.locator(".linear:visible").count(), tab.locator(".log:visible").count()) == (1, 3)
    assert events == []


def test_maps_are_drawn_and_fit_each_width(visit, fit_of):
    fit = fit_of("awkward")
    squares = collection(*((name, square(at, 0)) for at, name in enumerate(fit.counts.groups)))
    tab, events = visit(render(fit.with_map(squares)))
    tab.locator("#maps summary").click()
    for width in (DESKTOP, PHONE):
        tab.set_viewport_size({"width": width, "height": 800})
        assert (tab.evaluate(OVERFLOW), tab.evaluate(CROWDED)) == (0, [])
        boxes = [area.bounding_box() for area in tab.locator("#maps use").all()]
        assert len(boxes) == 12 and all(60 < box["width"] < 120 for box in boxes)
    assert events == [] and tab.locator("script, i").count() == 0


def test_the_watch_sees_an_error_and_a_sideways_scroll(visit, page_of):
    faults = '<img src="absent.png"><table style="width: 900px"><tr><td>wide</table>'
    tab, events = visit(page_of("series").replace("<main>", f"<main>{faults}"))
    tab.set_viewport_size({"width": PHONE, "height": 800})
    assert tab.evaluate(OVERFLOW) > 0
    assert any("absent.png" in event for event in events)


def test_names_stay_text(visit, page_of, fit_of):
    tab, _ = visit(page_of("awkward"))
    assert tab.locator("script, iframe, i").count() == 0
    assert fit_of("awkward").counts.groups[0] in tab.locator("h3").all_inner_texts()


def test_the_answer_is_on_a_phones_first_screen_and_the_page_prints(visit, page_of):
    tab, _ = visit(page_of("series"))
    tab.set_viewport_size({"width": PHONE, "height": 640})
    lead = tab.locator(".lead").bounding_box()
    assert lead["y"] + lead["height"] < 640
    for link in tab.locator("nav a").all():
        assert tab.locator(link.get_attribute("href")).count() == 1
    assert 2 <= len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= 6


def test_a_large_figure_is_not_broken_over_lines(visit, page_of):
    tab, _ = visit(re.sub(r"<b>[\d,]+</b>", "<b>169,500,000</b>", page_of("series")))
    tab.set_viewport_size({"width": PHONE, "height": 640})
    assert len({each.bounding_box()["height"] for each in tab.locator(".figures b").all()}) == 1
    assert tab.evaluate(OVERFLOW) == 0
