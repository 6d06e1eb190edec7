"""The page, in a real Chromium."""

import html
import re
import shutil
from itertools import combinations

import pytest
from playwright.sync_api import sync_playwright

import utpdsl
from tests.timetables import AWKWARD_ROOMS, one_class, toy


@pytest.fixture(scope="module")
def browser(need):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    need(missing=None if program else "Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A tab that fails the test on any error, alert or request beyond the file."""
    page, troubles = browser.new_page(), []
    page.on("pageerror", lambda failure: troubles.append(failure))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith("file:") or troubles.append(request.url))
    yield page
    page.close()
    assert not troubles


@pytest.fixture
def show(page, tmp_path):
    def show(problem, solution, **options):
        utpdsl.export(problem, solution, tmp_path / "page.html", **options)
        page.goto((tmp_path / "page.html").as_uri())
        return page

    return show


def classes(page):
    return page.locator(".card b").all_inner_texts()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_by_group_teacher_room_and_week(show, examples, write):
    page = show(*toy(examples, write))
    assert classes(page) == ["AlgoLec1", "AlgoLab1"]
    assert page.inner_text(".card").splitlines() == ["AlgoLec1", "09:30–10:50", "weeks 1–4", "Amphi, Lecturer1"]
    press(page, "Teachers")
    page.select_option("#subject", "Lecturer 2")
    assert classes(page) == ["AlgoLab2"]
    press(page, "Rooms")
    press(page, "3")
    page.reload()
    assert classes(page) == ["AlgoLec1"]
    assert "29 Mar" in page.inner_text(".day h3")


def test_search(show, examples, write):
    page = show(*toy(examples, write))
    page.fill("#search", "lab LÉCTURER1")
    assert classes(page) == ["AlgoLab1"]
    page.fill("#search", "h002")
    press(page, "Room H002")
    assert page.inner_text("h2").startswith("Room H002")


def test_broken_preferences_are_marked(show, examples, write):
    page = show(*toy(examples, write))
    assert page.locator(".card.soft b").all_inner_texts() == ["AlgoLab1"]
    page.click(".card.soft")
    assert "no_early_start" in page.inner_text("dialog")
    press(page, "Close")
    page.click("#broken summary")
    press(page, "Show")
    assert "week 3" in page.inner_text("h2")


def test_awkward_names_stay_text(show, write):
    page = show(*one_class(write, [*AWKWARD_ROOMS, "__proto__", "<!--"]))
    page.click(".card")
    for place in (".card", "dialog"):
        assert all(room in page.inner_text(place) for room in AWKWARD_ROOMS)
    press(page, "Room __proto__")
    assert classes(page) == ["C"]


@pytest.mark.parametrize("width", [340, 1200])
def test_nothing_overlaps_or_runs_off_the_screen(show, examples, page, width):
    page.set_viewport_size({"width": width, "height": 700})
    show(examples / "toy.utp", utpdsl.solve(examples / "toy.utp"))
    press(page, "Courses")
    boxes = page.eval_on_selector_all(".card", "cards => cards.map(card => card.getBoundingClientRect().toJSON())")
    for a, b in combinations(boxes, 2):
        assert any(
            x[end] <= y[start] for x, y in ((a, b), (b, a)) for end, start in (("right", "left"), ("bottom", "top"))
        )
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_each_teacher_prints_on_a_page(show, examples, write):
    page = show(*toy(examples, write))
    press(page, "Teachers")
    page.select_option("#subject", label="Every teacher")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 2


def test_in_a_sandboxed_frame_as_in_an_editor(page, examples, write, tmp_path):
    utpdsl.export(*toy(examples, write), tmp_path / "page.html")
    source = html.escape((tmp_path / "page.html").read_text())
    page.set_content(f'<iframe sandbox="allow-scripts" width="900" height="600" srcdoc="{source}"></iframe>')
    frame = page.frame_locator("iframe")
    press(frame, "Rooms")
    assert classes(frame) == ["AlgoLec1"]


def test_one_person_with_slots_and_no_dates(show, write):
    page = show(*one_class(write, "RS", "slots_per_day: 6", "length: 2; times: 3", slot=3), only="Oak")
    assert page.title() == "T: Oak"
    assert "slots 3–4" in page.inner_text(".card")
    assert not page.is_visible("#subject")


def test_a_result_with_no_timetable_is_text(page, examples, tmp_path):
    utpdsl.solve(examples / "knapsack.utp", output=tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    assert "Bag = {2, 3, 4, 5}" in page.inner_text("pre")


def test_a_large_timetable_draws_only_what_is_asked_for(page, data, tmp_path):
    result = utpdsl.solve(data / "utp" / "l1_l2.xml", output=tmp_path / "page.html", time_limit=200)
    page.goto((tmp_path / "page.html").as_uri())
    assert 0 < page.locator(".card").count() < 100
    page.fill("#search", "Teacher 12")
    assert page.inner_text("h2").startswith(
        f"{sum('Teacher 12' in one['teachers'] for one in result.sessions)} session"
    )
