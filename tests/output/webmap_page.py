"""A saved map in Chromium, with the network blocked."""

import base64
import io
import shutil
from contextlib import contextmanager

from PIL import Image
from playwright.sync_api import sync_playwright

FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS.split())
        yield browser
        browser.close()


def blank_png():
    file = io.BytesIO()
    Image.new("RGB", (1, 1), "white").save(file, "PNG")
    return file.getvalue()


class MapPage:
    """``requests`` holds what the page asked of the network, each answered here with a blank tile."""

    def __init__(self, browser, path, width=1200):
        self.page = browser.new_page(viewport={"width": width, "height": 760})
        self.requests, self.errors = [], []
        self.page.route(lambda url: url != path.as_uri(), self._answer)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("console", lambda said: said.type in ("error", "warning") and self.errors.append(said.text))
        self.page.goto(path.as_uri())

    def _answer(self, route):
        self.requests.append(route.request.url)
        route.fulfill(body=blank_png(), content_type="image/png")

    def text(self, selector):
        return self.page.inner_text(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_inner_texts()

    def table(self, selector):
        return dict(zip(self.texts(f"{selector} th"), self.texts(f"{selector} td:last-child"), strict=True))

    def show(self, field):
        self.page.select_option(".gm-field", field)

    def find(self, text):
        self.page.fill(".gm-search input", text)
        self.page.keyboard.press("Enter")

    def pixel(self, point):
        """Where a point in degrees is in the window."""
        return self.page.evaluate(
            """([lon, lat]) => {
                const at = geomanure.map.latLngToContainerPoint([lat, lon]);
                const frame = geomanure.map.getContainer().getBoundingClientRect();
                return [at.x + frame.left, at.y + frame.top];
            }""",
            [point.x, point.y],
        )

    def hover(self, point):
        self.page.mouse.move(*self.pixel(point))
        return self.table(".gm-tip")

    def click(self, point):
        self.page.mouse.click(*self.pixel(point))

    def colours(self, point):
        """The colours drawn in a small square around a point, commonest first."""
        x, y = self.pixel(point)
        box = self.page.locator(".gm-regions").bounding_box()
        url = self.page.evaluate("document.querySelector('.gm-regions').toDataURL()")
        canvas = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB")
        x, y = round(x - box["x"]), round(y - box["y"])
        counted = sorted(canvas.crop((x - 4, y - 4, x + 4, y + 4)).getcolors(), reverse=True)
        return ["#{:02x}{:02x}{:02x}".format(*colour) for _, colour in counted]

    def rings(self):
        """The rings that the page holds for each region of the level shown, in degrees."""
        return self.page.evaluate(
            """() => JSON.stringify(geomanure.view.level.regions.map(({ shape }) => shape.rings.map((ring) =>
                ring.map(geomanure.view.plane.toLatLng).map(({ lng, lat }) => [lng, lat]))))"""
        )
