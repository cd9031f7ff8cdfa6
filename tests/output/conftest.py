import folium
import pytest

import geomanure as gm
from tests.output.webmap.page import MapPage


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result, a folium map, a file or a URL. None may fail, or make a request without ``tiles``."""
    pages = []

    def open_page(source, width=1200, *, height=760, address="", tiles=None, scripts=True, **options):
        path = tmp_path / f"{len(pages)}.html"
        if isinstance(source, gm.Result):
            source.export(path, **options)
        elif isinstance(source, folium.Map):
            source.save(path)
        else:
            path = source
        url = path if isinstance(path, str) else path.as_uri()
        pages.append(MapPage(browser, url + address, (width, height), tiles, scripts))
        return pages[-1]

    yield open_page
    for shown in pages:
        shown.page.unroute_all(behavior="ignoreErrors")
        shown.page.close()
        assert shown.errors == []
        assert shown.tiles or shown.requests == []
