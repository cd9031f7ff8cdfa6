import io
import zipfile

import pytest

from geomanure.file_bytes import members_by_name
from geomanure.regions.china import china_units


def names_read(names, encoding):
    """From a zip whose names are these bytes, and are not marked as UTF-8."""
    written, file = [name.encode(encoding) for name in names], io.BytesIO()
    stand_ins = [f"<{at}>".ljust(len(name), "_") for at, name in enumerate(written)]
    with zipfile.ZipFile(file, "w") as archive:
        for stand_in in stand_ins:
            archive.writestr(stand_in, "")
    data = file.getvalue()
    for stand_in, name in zip(stand_ins, written, strict=True):
        data = data.replace(stand_in.encode("ascii"), name)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return list(members_by_name(archive))


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_the_names_of_provinces_and_prefectures_are_read_with_or_without_their_suffix(encoding):
    places = china_units().query("level != 'county'")["name"]
    names = [f"{name}.csv" for name in (*places, *places.str[:2], "乗数")]
    assert names_read(names, encoding) == list(dict.fromkeys(names))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Zürich.shp", "utf-8"), ("Россия.shp", "utf-8"), ("café.csv", "cp1252")]
)
def test_other_scripts_are_left_as_they_are(name, encoding):
    assert names_read([name], encoding) == [name]
