"""The report, in a real browser where Chromium and its driver are installed."""

import os
import re
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from conftest import ROOT
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

HOSTILE = "</script><img src=x onerror=alert(1)><b>&amp;@@figure@@"
SHOWN = "return document.body.dataset.shown"
RANGES = "return Object.entries(charts.layout).filter(([k]) => k.startsWith(arguments[0])).map(([k, axis]) => axis.range)"


@pytest.fixture(scope="module")
def browser():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless", "disable-dev-shm-usage", "disable-background-networking",
        "window-size=1250,2200", "host-resolver-rules=MAP * ~NOTFOUND",
    ):  # fmt: skip
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:  # Chromium does not start as root otherwise
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def opened(pld, browser):
    def opened(*arguments, status=0):
        pld("solve", *arguments, "--report", "plan.html", status=status)
        browser.get(Path("plan.html").resolve().as_uri())
        WebDriverWait(browser, 60).until(
            lambda b: b.execute_script("return document.body.dataset.drawn")
        )
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
        return browser.find_element("tag name", "body").text

    return opened


def test_all_charts_zoom_together_from_a_year_to_hours(opened, browser):
    text = opened(ROOT / "tests/cases/models/battery-size.yaml")
    assert all(word in text for word in ("83629.7", "size", "load", "lambda(balance)"))
    assert browser.execute_script(SHOWN) == "afar"
    for _ in range(3):
        before = browser.execute_script(RANGES, "xaxis")
        chart = browser.find_element("css selector", ".nsewdrag")
        drag = webdriver.ActionChains(browser).pause(0.4).click_and_hold(chart)
        drag.move_by_offset(30, 0).move_by_offset(30, 0).release().perform()
        WebDriverWait(browser, 30).until(
            lambda b, old=before: b.execute_script(RANGES, "xaxis") != old
        )
    ranges = browser.execute_script(RANGES, "xaxis")
    assert len(ranges) == 5 and all(own == ranges[0] for own in ranges)
    first, last = map(datetime.fromisoformat, ranges[0])
    assert timedelta(hours=1) < last - first < timedelta(hours=4)
    # The year's price spike of 8 no longer sets the scale.
    WebDriverWait(browser, 30).until(
        lambda b: b.execute_script("return charts.layout.yaxis5.range[1] < 1")
    )
    assert browser.execute_script(SHOWN) == "lines"
    chart = browser.find_element("css selector", ".nsewdrag")
    webdriver.ActionChains(browser).pause(0.5).double_click(chart).perform()
    WebDriverWait(browser, 30).until(lambda b: b.execute_script(SHOWN) == "afar")


def test_a_year_opens_on_heat_maps_and_totals_by_month(opened, browser, write):
    ends = (datetime(2025, 1, 1) + timedelta(hours=k + 1) for k in range(24 * 90))
    write("end\n" + "".join(f"{end}\n" for end in ends), "ends.csv")
    text = opened(
        write(
            "time: {csv: ends.csv, column: end, stamps: end}\n"
            "controls: {day: {min: time.hour, cost: 1}, flat: {min: 1, cost: 1}}"
        )
    )
    traces = browser.execute_script("return charts.data")
    bars = {trace["name"]: trace["y"] for trace in traces if trace.get("type") == "bar"}
    assert bars["flat"] == [744, 672, 744] and bars["day"] == [276 * days for days in (31, 28, 31)]
    (heat,) = (
        trace for trace in traces if trace.get("type") == "heatmap" and trace["name"] == "day"
    )
    assert heat["z"] == [[hour] * 90 for hour in range(24)]
    assert "Totals by month" in text and "day (0 to 23)" in text


def test_a_conflict_is_marked_in_time(opened, browser, write):
    model = write(
        "time: [Jan, Feb, Mar, Apr]\ndata: {orders: {stages: [3, 5, 6, 1]}}\n"
        "states: {stock: {next: stock + make - orders}}\ncontrols: {make: {max: 4}}"
    )
    assert "short by 2" in opened(model, status=1)
    marks = dict(browser.execute_script("return charts.data.map(trace => [trace.name, trace.x])"))
    assert (marks["make: max"], marks["stock: min"]) == ([1, 2, 3], [3]) and "orders" in marks
    assert browser.execute_script("return charts.layout.shapes[0].x0") == 3


def test_names_stay_text(opened, browser, write):
    text = opened(
        write(f"name: '{HOSTILE}'\ntime: ['<i>a', b]\nstates: 0\ncontrols: ['{HOSTILE}']\nu_min: 1")
    )
    assert text.count(HOSTILE) >= 4 and "<i>a" in text
    assert browser.find_element("css selector", ".legendtext").text == HOSTILE
    assert not browser.find_elements("css selector", "img, b, i")


def test_the_page_links_to_nothing(pld):
    pld("convert", "joinery", "joinery.mps")
    pld("solve", "joinery.mps", "--report", "plan.html")
    page = re.sub(
        r"<script>.*?</script>", "", Path("plan.html").read_text("utf-8"), flags=re.DOTALL
    )
    assert "Groups of columns" in page and not re.search(r"src=|href=|url\(", page)
    assert ".html" in pld("solve", "joinery", "--report", "plan.pdf", status=2).err


def test_an_uncertain_plan_has_a_fan_for_each_name(opened, browser, write):
    text = (ROOT / "tests/cases/uncertain/coolers.yaml").read_text()
    shown = opened(write(text.replace("hot", f"'{HOSTILE}'").replace(", first: mild", "")))
    assert HOSTILE in shown and "knowing the future" in shown
    traces = browser.execute_script("return charts.data")
    assert sum("fill" in trace for trace in traces) == 2 * 4
    demand = next(trace for trace in traces if trace.get("name") == "mean")
    assert demand["y"][:3] == pytest.approx([200] * 3)
