import os
import shutil
from contextlib import suppress

import pytest
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput

from tests.broker import wait_for

QUIET = "--headless --disable-gpu --disable-quic --no-first-run "
QUIET += "--disable-background-networking --disable-component-update --disable-sync --disable-dev-shm-usage"
SIZES = {"desktop": (1280, 860), "phone": (390, 844)}


class Browser:
    """Chromium, with a mouse at desktop size and a finger at phone size."""

    def __init__(self, device):
        options, (width, height) = webdriver.ChromeOptions(), SIZES[device]
        options.binary_location = shutil.which("chromium") or shutil.which("chromium-browser") or ""
        for flag in QUIET.split() + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        self._touch = device == "phone"
        metrics = {
            "width": width,
            "height": height,
            "pixelRatio": 1,
            "touch": self._touch,
            "mobile": self._touch,
        }
        options.add_experimental_option("mobileEmulation", {"deviceMetrics": metrics})
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))

    def text(self, selector):
        """What shows of the elements that match."""
        script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return "\n".join(self.driver.execute_script(f"{script}.map(e => e.textContent)", selector))

    def wait_for(self, selector, text, seconds=60):
        wait_for(lambda: text in self.text(selector), seconds)

    def reaches(self, selector):
        """Whether a tap on the element's middle would land on it, as the page is scrolled now."""
        script = """const element = document.querySelector(arguments[0]), box = element.getBoundingClientRect();
            return element.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2))"""
        return self.driver.execute_script(script, selector)

    def click(self, selector):
        def clicked():
            script = (
                "document.querySelector(arguments[0]).scrollIntoView({block: 'nearest', inline: 'nearest'})"
            )
            self.driver.execute_script(script, selector)
            with suppress(StaleElementReferenceException):  # a live list was drawn afresh
                ActionChains(self.driver, 0).click(
                    self.driver.find_element("css selector", selector)
                ).perform()
                return True

        wait_for(lambda: self.text(selector) and clicked())

    def type(self, selector, text):
        field = self.driver.find_element("css selector", selector)
        field.clear()
        field.send_keys(text)

    def stroke(self, *places):
        """Presses at the first place in the room, and lets go at the last."""
        script = """const plan = document.getElementById("plan"), [places] = arguments;
            plan.scrollIntoView({block: "nearest"});
            const matrix = document.getElementById("layers").getScreenCTM();
            return places.map(([x, y]) => new DOMPoint(x, y).matrixTransform(matrix)).map(({x, y}) => [x, y])"""
        first, *rest = self.driver.execute_script(script, places)
        kind = "touch" if self._touch else "mouse"
        actions = ActionBuilder(self.driver, mouse=PointerInput(kind, kind), duration=30)
        actions.pointer_action.move_to_location(*first).pointer_down()
        for point in rest:
            actions.pointer_action.move_to_location(*point)
        actions.pointer_action.pointer_up()
        actions.perform()

    def draw(self, kind, *corners):
        self.click(f"[data-kind={kind}]")
        for corner in corners:
            self.stroke(corner)

    def script_errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["source"] != "network"]


@pytest.fixture(params=list(SIZES))
def browser(request):
    yield (opened := Browser(request.param))
    errors = opened.script_errors()
    opened.driver.quit()
    assert errors == []
