"""Rebuild the gallery from the example: ``python maps/build.py [FOLDER]``."""

import sys
from pathlib import Path

from PIL import Image

import geomanure as gm
from geomanure.output.figure import write_figure

WIDTH_PX = 1200
GALLERY = {
    "shanxi_p.png": {"field": "p_kg_ha", "title": "Manure phosphorus on Shanxi's arable land"},
    "shanxi_p_zh.png": {"field": "p_kg_ha", "lang": "zh", "title": "山西省耕地畜禽粪污磷负荷"},
    "shanxi_grade.png": {"field": "grade", "title": "Manure alarm grades in Shanxi"},
    "shanxi_rank.png": {"chart": "rank", "title": "Shanxi's prefectures against the limits"},
    "shanxi_species.png": {"chart": "species", "level": "province", "title": "Where Shanxi's manure N and P come from"},
}


def build(folder: Path) -> None:
    """Draw each picture, and shrink it from print to screen size."""
    layers = gm.example().layers
    for name, options in GALLERY.items():
        write_figure(layers, folder / name, **options)
        with Image.open(folder / name) as drawn:
            small = drawn.convert("RGB")
        small.thumbnail((WIDTH_PX, small.height), Image.Resampling.LANCZOS)
        small.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(folder / name, optimize=True)


if __name__ == "__main__":
    build(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
