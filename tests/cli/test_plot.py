import json
import re
import shutil

import pytest

from hpc_irpb.cli.main import main
from hpc_irpb.formats.pages import plan_page as page_module
from tests.formats.support import FRONT, INSTANCE, edited_json, renamed_files
from tests.support import CASES

MARKUP = "</script><img src=x onerror=\"document.title='run'\"><!--"
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def plot(instance, front, out):
    return main(["plot", str(instance), str(front), "--out", str(out)])


def data_of(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def test_the_page_holds_the_plans_and_needs_no_other_file(tmp_path):
    assert plot(INSTANCE, FRONT, tmp_path / "p.html") == 0
    (plan,) = data_of(tmp_path / "p.html")["plans"]
    assert (plan["stock"], plan["depotStock"]) == ([[[6, 4], [0, 0]], [[0, 0], [5, 0]]], [[11, 4], [13, 4]])
    assert not re.search(r"src=|href=|url\(|https?:", (tmp_path / "p.html").read_text(encoding="utf-8"))


def test_a_large_front_has_its_products_summed_and_a_huge_one_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_BY_PRODUCT", 7)
    assert plot(INSTANCE, FRONT, tmp_path / "p.html") == 0
    assert data_of(tmp_path / "p.html")["plans"][0]["stock"] == [[[10], [0]], [[0], [5]]]
    monkeypatch.setattr(page_module, "MOST_LEVELS", 3)
    assert plot(INSTANCE, FRONT, tmp_path / "p.html") == 2


@pytest.mark.parametrize(("place", "value", "code"), [("plans/0/cost", "1", 1), ("plans", "[]", 2)])
def test_only_a_checked_front_gets_a_page(tmp_path, place, value, code):
    assert plot(INSTANCE, edited_json(FRONT, tmp_path / "front.json", place, value), tmp_path / "p.html") == code
    assert not (tmp_path / "p.html").exists()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "this test needs chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def open_plot(browser, tmp_path):
    page, troubles = browser.new_page(), []
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))

    def opened(instance, front):
        assert plot(instance, front, tmp_path / "p.html") == 0
        page.goto((tmp_path / "p.html").as_uri())
        return page

    yield opened
    page.close()
    assert troubles == []


@pytest.mark.slow
def test_clicking_a_point_shows_its_routes_period_by_period(open_plot):
    page = open_plot(CASES / "tiny1.json", CASES / "tiny1.front.json")
    plans = json.loads((CASES / "tiny1.front.json").read_text())["plans"]
    for number in (13, 7, 1):
        page.click(f'.point[data-plan="{number}"]', force=True)
        assert page.inner_text("#plan-title").startswith(f"Plan {number} of 13")
        assert f"{plans[number - 1]['cost']:,.2f}" in page.inner_text("#costs")
        for period in (1, 2, 3):
            page.click(f"#period-{period}")
            routes = [route for route in plans[number - 1]["routes"] if route["period"] == period]
            expected = [stop["customer"] for route in routes for stop in route["stops"]]
            assert re.findall(r"[LB]\d", " ".join(page.locator(".stop").all_inner_texts())) == expected
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#plan-title").startswith("Plan 2 of 13")
    page.click("#safest")
    assert page.inner_text("#plan-title") == "Plan 13 of 13: safest"
    assert page.locator("#map").count() == 0


@pytest.mark.slow
def test_the_map_and_the_stock_follow_the_clicks_and_names_stay_text(open_plot, tmp_path):
    names = {"name": MARKUP, "customers": ("Shop", MARKUP), "vehicles": (MARKUP,), "products": ("milk", MARKUP)}
    page = open_plot(*renamed_files(tmp_path, **names))
    depot, shop, farm, back = (
        [float(pixel) for pixel in point.split(",")] for point in page.get_attribute(".trail", "points").split()
    )
    assert depot == back
    assert (shop[0] - depot[0]) / 3 == pytest.approx((shop[1] - farm[1]) / 4)  # east is right, north up, at one scale
    assert page.locator("#stock tbody td").all_inner_texts() == ["", "15", "17", "20", "10", "0", "8", "0", "5"]
    page.select_option("#product", label="milk")
    page.fill("#search", "sho")
    assert page.locator("#stock tbody td").all_inner_texts() == ["20", "6", "0"]
    page.locator("rect.place").nth(1).click()
    assert page.inner_text("#store-title") == f"■ {MARKUP}"
    page.click("#period-2")
    assert page.locator(".trail").count() == 0
    assert (page.inner_text("h1"), page.title(), page.locator("img").count()) == (MARKUP, f"{MARKUP}: plans", 0)
