"""Makes the picture in the README: `python -m tests.browser.screenshot`."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.browser.planner import Planner, chromium
from tests.harness import Service

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "planner.png"


def main() -> None:
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        raise SystemExit("The picture needs Chromium on PATH.")
    with (
        TemporaryDirectory() as folder,
        Service(Path(folder), workers=0) as service,
        chromium(path) as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 900}, device_scale_factor=1)
        planner = Planner(page, service.url)
        planner.press(re.compile("Delivery robot"))
        planner.grid.get_by_role("gridcell", name="sonar").first.click()
        bottom = page.locator("#schedule").evaluate("card => card.getBoundingClientRect().bottom")
        # The next card would show only as a sliver.
        page.locator("#schedule + section").evaluate("card => card.style.visibility = 'hidden'")
        page.screenshot(path=PICTURE, clip={"x": 0, "y": 0, "width": 1280, "height": bottom + 16})


if __name__ == "__main__":
    main()
