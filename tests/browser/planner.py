"""The planner page as a user handles it, in a browser that notes what must never happen."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, ConsoleMessage, Locator, Page, expect, sync_playwright

from tests.harness import PATIENCE_SECONDS

ROVER = "id,max_age\nlidar,2\nwheel,4\ngps,6\n"

_PATIENCE_MS = PATIENCE_SECONDS * 1000 / 3
_REFUSAL = re.compile(r"Failed to load resource: (?:.* status of (\d+)|(net::\w+))")

expect.set_options(timeout=_PATIENCE_MS)


@contextmanager
def chromium(path: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic", "--no-proxy-server"]
        )
        try:
            yield browser
        finally:
            browser.close()


class Planner:
    """`faults` gathers console errors, exceptions, alerts and requests to other hosts."""

    def __init__(self, page: Page, url: str) -> None:
        self.page = page
        self.url = url
        self.faults: list[str] = []
        # Chromium logs every refused request as an error, so a test names those that it provokes.
        self.expected_refusals: set[str] = set()
        self.jobs: list[str] = []
        self.headline = page.locator("#headline")
        self.problem = page.locator("#problem")
        self.progress = page.locator("#progress")
        self.caption = page.locator("#age-caption")
        self.list = page.get_by_label("Your sources")
        self.grid = page.get_by_role("grid", name="Schedule")
        self.sources = page.get_by_role("grid", name="Sources")

        page.set_default_timeout(_PATIENCE_MS)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.faults.append(f"exception: {error}"))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: self._note_address(request.url))
        page.on("response", lambda response: self._note_job(response.headers.get("location")))
        page.goto(f"{url}/")

    def button(self, name: str | re.Pattern[str]) -> Locator:
        return self.page.get_by_role("button", name=name, exact=isinstance(name, str))

    def field(self, name: str) -> Locator:
        return self.page.locator(f"#form [name={name}]")

    def fill(self, text: str | None = None, **options: str | bool) -> None:
        if text is not None:
            self.list.fill(text)
        for name, value in options.items():
            field = self.field(name)
            if not field.is_visible():
                field.locator("xpath=ancestor::details/summary").click()
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.evaluate("field => field.matches('select')"):
                field.select_option(value)
            else:
                field.fill(value)

    def paste(self, text: str) -> None:
        self.page.context.grant_permissions(["clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.list.press("ControlOrMeta+V")

    def press(self, name: str | re.Pattern[str]) -> None:
        """Press a button that starts a run, and wait for the run's end."""
        self.button(name).click()
        self.wait()

    def solve(self, text: str | None = None, **options: str | bool) -> None:
        self.fill(text, **options)
        self.press("Find schedule")

    def wait(self) -> None:
        expect(self.button("Find schedule")).to_be_enabled()

    def open_file(self, path: Path) -> None:
        with self.page.expect_file_chooser() as chooser:
            self.button("Open file").click()
        with self.page.expect_response(lambda response: "/v1/" in response.url):
            chooser.value.set_files(path)
        self.wait()

    def download(self, title: str) -> Path:
        with self.page.expect_download() as download:
            self.button(re.compile(f"^{title} ")).click()
        return download.value.path()

    def result(self) -> Any:
        return json.loads(self.download("JSON result").read_bytes())

    def grid_rows(self) -> list[list[str]]:
        """The whole id, `idle` or `reserved` in each slot, for each channel in sight."""
        return self.grid.locator("[role=rowgroup] [role=row]").evaluate_all(
            """rows => rows.map(row => [...row.children].slice(1).flatMap(
                cell => Array(Number(cell.ariaColSpan ?? 1)).fill(cell.ariaLabel)))"""
        )

    def _note_message(self, message: ConsoleMessage) -> None:
        refusal = _REFUSAL.match(message.text)
        if refusal and (refusal[1] or refusal[2]) in self.expected_refusals:
            return
        if message.type in ("error", "warning"):
            self.faults.append(f"console: {message.text}")

    def _note_address(self, address: str) -> None:
        if not address.removeprefix("blob:").startswith(f"{self.url}/"):
            self.faults.append(f"outside request: {address}")

    def _note_job(self, path: str | None) -> None:
        if path and path not in self.jobs:
            self.jobs.append(path)
