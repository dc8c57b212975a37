"""Tests the map in headless Chromium. Screenshots go to screenshots/ in the build directory."""

import http.client
import json
import os
import shutil
import subprocess
from urllib.parse import urlsplit

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from conftest import BUILD, CITIES, MORTAL, ROOT

MARKUP = "</script><img src=x onerror=document.title='run'><!-- {{script}}"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless disable-gpu disable-quic no-first-run disable-background-networking "
                 "disable-component-update disable-sync no-proxy-server window-size=1280,900"
                 ).split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


class Page:
    def __init__(self, browser):
        self.browser = browser

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector)

    def wait(self, condition):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: condition())

    def after(self, action):
        """Runs an action that triggers a query, and returns the words of the command shown."""
        before = self.texts("#command")
        action()
        self.wait(lambda: self.texts("#command") != before)
        return self.texts("#command")[0].split()[1:]

    def click(self, x, y):
        """Clicks at an offset in pixels from the centre of the map."""
        chain = webdriver.ActionChains(self.browser, duration=0)
        return self.after(chain.move_to_element_with_offset(self.all("#map")[0], x, y)
                          .click().perform)

    def choose(self, verb):
        return self.after(self.all(f"label:has([value={verb}])")[0].click)

    def screenshot(self, name):
        (BUILD / "screenshots").mkdir(exist_ok=True)
        self.browser.save_screenshot(str(BUILD / f"screenshots/{name}.png"))


@pytest.fixture
def page(browser):
    yield Page(browser)
    assert [entry for entry in browser.get_log("browser") if "400" not in entry["message"]] == []


@pytest.fixture
def explore(server):
    processes = []

    def start(*words):
        processes.append(subprocess.Popen(
            [*MORTAL, BUILD / "bin/nigh", "explore", *words, "--server", server.address],
            stdout=subprocess.PIPE, text=True))
        return processes[-1].stdout.readline().strip()

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def test_explore_page_agrees_with_the_command_line(server, explore, page):
    rows = [line for line in CITIES.read_text().splitlines()
            if ",ES," in line or ",PT," in line or line.startswith("id,")]
    server.nigh("import", "iberia", "-", input="\n".join(
        row for row in rows if row.startswith("id,") or
        (float(row.split(",")[-2]) > 36 and float(row.split(",")[-1]) > -10)))
    server.nigh("create", "empty")
    page.browser.get(explore("iberia"))
    page.wait(lambda: "Click" in page.texts("#hint")[0])

    def check(command, picture):
        answer = json.loads(server.nigh(*command, "--format", "json").stdout)
        assert answer and page.texts("#rows .name") == [row["properties"]["name"] for row in answer]
        assert len(page.all("path.found")) == len(answer)
        assert len(page.all("#disks li")) == 4 and sum(map(int, page.texts("#disks .pages"))) > 0
        page.screenshot(picture)
        return answer

    assert len(check(page.click(-290, 30), "nearest")) == 5
    check(page.choose("reverse"), "reverse")
    page.choose("along")
    page.click(-110, -130)
    page.click(70, -110)
    stretches = check(page.click(130, 40), "along")
    colours = [path.get_attribute("stroke") for path in page.all("path.stretch")]
    assert len(colours) == len(stretches) == len(page.all("path.split")) + 1 > 5
    assert all(a != b for a, b in zip(colours, colours[1:]))
    check(page.choose("corridor"), "corridor")
    assert page.all("path.reach")

    page.after(lambda: page.all("#where")[0].send_keys("population>many\t"))
    assert "--where is 'population>many'" in page.texts("#problem")[0]
    Select(page.all("#collection")[0]).select_by_value("empty")
    page.wait(lambda: page.texts("#problem") == [""])


@pytest.mark.parametrize("name, words", [
    ("date-line", "along cities -36.85,174.76 -18.14,178.44 21.3,-157.8"),
    ("within", "within cities 57.48,-4.22 56.39,-3.44 56.12,-3.94 --radius 30km"),
    ("join", "join cities --from sights -k 2"),
    ("street", "nearest cities 48.86,2.35 -k 30")])
def test_map_file_works_without_the_server(server, page, tmp_path, name, words):
    server.nigh("import", "cities", CITIES)
    server.nigh("import", "sights", ROOT / "demo/sights.csv")
    printed = server.nigh(*words.split(), "--map", tmp_path / "map.html", "--format", "json")
    server.kill()
    page.browser.get((tmp_path / "map.html").as_uri())
    assert len(page.all("path.found")) == len(json.loads(printed.stdout)) > 0
    assert not page.all("#controls")[0].is_displayed()
    page.screenshot(name)


def test_markup_in_names_is_shown_as_text(server, page, tmp_path):
    server.nigh("create", "plane", "--dimensions", "2")
    server.nigh("put", "plane", MARKUP, "1000,2000", f"--set=name={MARKUP}", "--set=<b>=1")
    server.nigh("corridor", "plane", "0,0", "3000,1000", "--radius", "2000", "--map",
                tmp_path / "map.html")
    page.browser.get((tmp_path / "map.html").as_uri())
    page.all("#rows li")[0].click()
    assert page.texts("#rows .name") == [MARKUP] and page.texts(".details td").count(MARKUP) == 2
    assert page.all("img, b") == [] and page.browser.title == "Nigh: corridor plane"
    page.screenshot("plane")


def test_serves_only_its_own_page_and_only_queries(server, explore, tmp_path):
    server.nigh("create", "c")
    port = urlsplit(explore()).port

    def status(words, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", port)
        connection.request("POST", "/ask", json.dumps(words).encode(),
                           {"Content-Type": "application/json", **headers})
        return connection.getresponse().status

    assert status(["nearest", "--", "c", "1,2"]) == 200
    assert status(["list"], Host="example.org") == 403
    assert status(["list"], **{"Content-Type": "text/plain"}) == 403
    for words in ([], ["drop", "--", "c", "1,2"], ["along", "--", "c", str(CITIES)],
                  ["nearest", f"--map={tmp_path}/map.html", "--", "c", "1,2"]):
        assert status(words) == 400
    assert "--port" in server.nigh("explore", "--port", port, check=False).stderr
