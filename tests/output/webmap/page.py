"""A saved map in Chromium, with the network blocked, and the results that its tests share."""

import base64
import csv
import io
import shutil
import threading
from contextlib import closing, contextmanager
from functools import cache
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from PIL import Image
from playwright.sync_api import sync_playwright

import geomanure as gm
from tests.herds import HERD, assess, shanxi

# No name resolves, so nothing can leave the machine whatever a page asks for.
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
HOSTILE = [
    "</script><b>",
    "<img src=x onerror=alert(1)>",
    "{{7*7}}",
    "{% x {#",
    "${x}`",
    "$a_b$ $&",
    "=1+1",
    "<!--<script",
]
# Notes each text that is written on a canvas, since it was last cleared.
_NOTE_TEXTS = """{
    const pen = CanvasRenderingContext2D.prototype, write = pen.fillText;
    pen.fillText = function (text, x, y, ...rest) {
        (window.written ||= []).push([text, x, y, this.measureText(text).width]);
        write.call(this, text, x, y, ...rest);
    };
    const width = Object.getOwnPropertyDescriptor(HTMLCanvasElement.prototype, "width");
    const set = function (value) {
        if (this.matches(".gm-regions") && !window.keep) window.written = [];
        width.set.call(this, value);
    };
    Object.defineProperty(HTMLCanvasElement.prototype, "width", { ...width, set });
}"""


@cache
def mixed_prefectures():
    """In 2016 Taiyuan and Changzhi exceed, Datong has a blank, Xinzhou no row, and Linfen is an estimate."""
    changes = {
        "太原": {"arable_ha": 5_000},
        "长治": {"arable_ha": 12_000},
        "大同": {"layer_stock": None},
        "忻州": None,
        "临汾": {"herd_estimated": 1},
    }
    return assess(*shanxi(**changes), *({**one, "year": 2015} for one in shanxi()))


@cache
def all_counties():
    """Seeded, synthetic herds."""
    codes, draws = gm.china("county")["code"], np.random.default_rng(0)
    heads = {item: (count / 100 * draws.lognormal(1, 1, len(codes))).round() for item, count in HERD.items()}
    return gm.assess(pd.DataFrame({"code": codes, **heads, "arable_ha": draws.uniform(300, 700, len(codes))}))


def squares(shapes, rows, names=None, **options):
    codes = [f"R{at}" for at in range(len(shapes))]
    regions = gpd.GeoDataFrame({"code": codes, "name": names or codes}, geometry=shapes, crs=4326)
    table = pd.DataFrame([{"code": code, "arable_ha": 1000, **one} for code, one in zip(codes, rows, strict=True)])
    return gm.assess(table, regions, **options)


def boxes(count):
    return [shapely.box(10 + at, 50, 11 + at, 51) for at in range(count)]


def shape_of(result, name, level=None):
    regions = result.layers.at(level)
    (shape,) = regions.geometry[regions["name"].str.startswith(name) | (regions["code"] == name)]
    return shape


def inside(result, name, off=0.0, level=None):
    """A point in a region; ``off`` degrees south of its middle keeps clear of its name."""
    x, y = shapely.maximum_inscribed_circle(shape_of(result, name, level)).coords[0]
    return shapely.Point(x, y - off)


def where_coloured(image, colour):
    """The x and the y of the pixels that have a colour, give or take what a PDF's renderer rounds."""
    bands = zip(image.convert("RGB").split(), bytes.fromhex(colour[1:]), strict=True)
    y, x = np.nonzero(np.logical_and.reduce([np.abs(np.asarray(band, np.int16) - value) <= 2 for band, value in bands]))
    return x, y


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def local_server(answer):
    """The port of a server on this machine. ``answer`` gives the status, the headers and the body for a path."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = answer(self.path)
            self.send_response(status)
            for header in (headers | {"Content-Length": str(len(body))}).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server.server_port
        server.shutdown()


class MapPage:
    """``requests`` holds what the page asked of the network. Each goes to the local port ``tiles``, or nowhere."""

    def __init__(self, browser, url, size=(1200, 760), tiles=None, scripts=True):
        viewport = {"width": size[0], "height": size[1]}
        self.page = browser.new_page(viewport=viewport, java_script_enabled=scripts)
        self.page.set_default_timeout(120_000)
        self.requests, self.errors, self.tiles = [], [], tiles
        own = (url.partition("#")[0], "blob:")
        self.page.route(lambda asked: not asked.startswith(own), self._answer)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        if not tiles:
            self.page.on("console", lambda said: said.type in ("error", "warning") and self.errors.append(said.text))
        self.page.add_init_script(_NOTE_TEXTS)
        self.page.goto(url)

    def _answer(self, route):
        self.requests.append(route.request.url)
        if not self.tiles:
            return route.abort()
        with closing(HTTPConnection("127.0.0.1", self.tiles)) as connection:
            connection.request("GET", "/" + route.request.url.partition("//")[2])
            answer = connection.getresponse()
            return route.fulfill(status=answer.status, headers=dict(answer.getheaders()), body=answer.read())

    def text(self, selector):
        return self.page.inner_text(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_inner_texts()

    def table(self, selector):
        return {row[0]: row[-1] for row in self.rows(selector) if len(row) > 1}

    def rows(self, selector):
        cells = "rows => rows.map((row) => [...row.cells].map((cell) => cell.innerText.trim()))"
        return self.page.locator(f"{selector} tr").evaluate_all(cells)

    def listed(self, key):
        """The first word of each row of a list."""
        return [text.split()[0] for text in self.texts(f".gm-{key} li")]

    def box(self, selector):
        box = self.page.locator(selector).bounding_box()
        return shapely.box(box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"])

    def focused(self):
        return self.page.evaluate("document.activeElement.innerText || document.activeElement.placeholder")

    def settle(self):
        """Wait until a change of size has been seen and drawn."""
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def screenshot(self):
        return Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")

    def download(self, selector):
        with self.page.expect_download() as started:
            self.page.click(selector)
        return started.value.suggested_filename, started.value.path().read_bytes()

    def csv(self, selector=".gm-side > section > .gm-csv"):
        return list(csv.DictReader(io.StringIO(self.download(selector)[1].decode("utf-8-sig"), newline="")))

    def names(self):
        """The names written on the map, each with its box in the window."""
        left, top = self.box(".gm-regions").bounds[:2]
        return [
            (text, shapely.box(left + x - width / 2, top + y - 6, left + x + width / 2, top + y + 6))
            for text, x, y, width in self.page.evaluate("window.written")
        ]

    def on_screen(self, shape):
        """The box in the window around a shape in degrees."""
        west, south, east, north = shape.bounds
        return shapely.box(*self.pixel(shapely.Point(west, north)), *self.pixel(shapely.Point(east, south)))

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
