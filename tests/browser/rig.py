"""A daemon on a free loopback port, and a headless Chromium that looks at its page."""
import json
import os
import shutil
import subprocess
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable, Optional

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.ui import Select, WebDriverWait

PATIENCE = 120  # seconds: only a failure takes that long
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Daemon:
    def __init__(self, stack: ExitStack, database: Path, token: Optional[str] = None) -> None:
        command = [os.environ.get("SMCD_BINARY", "build/smcd"), "serve", "--workers", "1",
                   "--listen", "127.0.0.1:0", "--database", str(database)]
        environment = {name: value for name, value in os.environ.items() if name != "SMCD_TOKEN"}
        environment.update({"SMCD_TOKEN": token} if token else {})
        process = stack.enter_context(subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True))
        stack.callback(process.terminate)
        assert process.stdout
        self.url = process.stdout.readline().split()[-1]
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def call(self, path: str, body: Any = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        with urllib.request.urlopen(urllib.request.Request(self.url + path, data, self.headers),
                                    timeout=PATIENCE) as reply:
            return json.load(reply)


class Browser:
    def __init__(self, stack: ExitStack, folder: Path) -> None:
        self.downloads = folder / "downloads"
        options = webdriver.ChromeOptions()
        options.binary_location = os.environ.get("CHROMIUM") or shutil.which("chromium") or ""
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        for flag in [*FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}"]:
            options.add_argument(flag)
        options.add_experimental_option("prefs", {
            "download.default_directory": str(self.downloads),
            "profile.default_content_setting_values.automatic_downloads": 1})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        stack.callback(self.driver.quit)

    def open(self, url: str, width: int = 1360, height: int = 900) -> None:
        self.driver.get("about:blank")
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.driver.get(url)

    def until(self, condition: Callable[[], Any], what: str = "") -> Any:
        wait = WebDriverWait(self.driver, PATIENCE, 0.1, [StaleElementReferenceException])
        return wait.until(lambda _: condition(), what)

    def all(self, selector: str) -> list[WebElement]:
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector: str) -> WebElement:
        return self.until(lambda: self.all(selector), selector)[0]

    def field(self, pointer: str) -> WebElement:
        return self.one(f'[id="{pointer}"]')

    def await_text(self, selector: str, text: str) -> None:
        self.until(lambda: text in self.one(selector).text, f"{text!r} in {selector}")

    def choose(self, control: WebElement, value: str) -> None:
        """By index, since Selenium would put the value into a selector unescaped."""
        select = Select(control)
        values = [option.get_attribute("value") for option in select.options]
        select.select_by_index(values.index(value))

    def fill(self, control: WebElement, text: str) -> None:
        control.clear()
        control.send_keys(text)

    def job_id(self) -> str:
        return self.until(lambda: self.driver.current_url.partition("#job=")[2], "a job")

    def download(self, selector: str, name: str) -> bytes:
        self.one(selector).click()
        path = self.downloads / name
        self.until(lambda: path.exists() and path.stat().st_size > 0, name)
        return path.read_bytes()

    def complaints(self) -> list[str]:
        """Script errors and breaches of the content policy. A refused call is no fault."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE" and entry["source"] != "network"]
