"""The report in headless Chromium."""

import re
import shutil

import numpy as np
import pytest
from helpers import unavailable

import gsc_core as gsc

pytestmark = pytest.mark.slow

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LONG = "Saint_Vincent_and_the_Grenadines_with_its_outlying_islands"
SIZES = "images => images.map(one => one.naturalWidth)"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        unavailable("chromium is not on the path.")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed.")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="module", params=["function", "euclidean"])
def report(request, tmp_path_factory):
    """Its periods are stepped through in pictures, or in a table."""
    values = np.random.default_rng(1).normal(size=(11, 8, 3))
    values[0, 6] += 9
    labels = {"labels": ["<b>one</b>", "two", LONG]} if request.param == "euclidean" else {}
    space = gsc.get_space(request.param, **labels)
    panel = gsc.Panel(values, space, [LONG, *"abcdefghij"], range(2000, 2008))
    return gsc.report(gsc.fit(panel, LONG, 2006), tmp_path_factory.mktemp("page") / "r.html")


@pytest.fixture
def visit(browser, report):
    contexts, faults = [], []

    def request(one):
        if one.url != report.as_uri() and not one.url.startswith("data:"):
            faults.append(one.url)

    def visit(**options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", request)
        page.goto(report.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults


def test_the_control_steps_through_every_period(visit):
    page, seen = visit(), {}
    period = page.locator(".stepper figcaption b")
    assert period.inner_text() == "2006"
    page.get_by_role("slider").press("Home")
    for _ in range(9):  # one more than there are
        seen[period.inner_text()] = page.locator(".stepper > :is(img, .table)").evaluate(
            "async one => one.src ? (await one.decode(), one.src) : one.innerText"
        )
        page.get_by_role("button", name="Later period").click()
    assert list(seen) == [str(year) for year in range(2000, 2008)]
    assert len(set(seen.values())) == 8
    page.get_by_role("button", name="Earlier period").click()
    assert period.inner_text() == "2006" and not page.locator(".stepper td b").count()


def test_it_fits_a_phone(visit):
    page = visit(viewport={"width": 340, "height": 700})
    page.get_by_role("slider").wait_for()
    for summary in page.locator("summary").all():
        summary.click()
    assert page.get_by_text("gsc-core").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert min(page.locator("img").evaluate_all(SIZES)) > 0


def test_it_is_whole_without_scripts(visit):
    page = visit(java_script_enabled=False)
    assert page.locator(".stepper > :is(img, .table)").is_visible()
    assert not page.locator(".control").is_visible()
    assert not page.get_by_text("gsc-core").is_visible()
    page.get_by_text("Settings and versions").click()
    assert page.get_by_text("gsc-core").is_visible()


@pytest.mark.parametrize("scripts", [True, False])
def test_what_is_folded_is_printed(visit, scripts):
    def sheets():
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf()))

    page = visit(java_script_enabled=scripts)
    folded = sheets()
    assert not page.locator("details[open]").count()
    for summary in page.locator("summary").all():
        summary.click()
    assert sheets() == folded
    page.emulate_media(media="print")
    assert not page.locator(".control").is_visible()
