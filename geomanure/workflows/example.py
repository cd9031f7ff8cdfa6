"""The example: Shanxi in 2016."""

from pathlib import Path

from geomanure.analysis.example import example_tables
from geomanure.declared.findings import refusal
from geomanure.declared.options import PathLike
from geomanure.output.tables import write_csv
from geomanure.store.overwriting import RESULT_FILES
from geomanure.store.staging import check_targets, staged
from geomanure.workflows.assess import assess
from geomanure.workflows.result import Result

__all__ = ["example", "example_tables"]


def example(output: PathLike | None = None, *, lang: str = "en") -> Result:
    """The result for Shanxi's 11 prefectures in 2016, whose herds are estimates.

    With ``output``, the inputs and the result are written into that folder, and the result from the province's real
    head counts into its subfolder ``province``. Raises InputError if inputs that are there have been edited.

    >>> example().loads["grade"].value_counts().sort_index().to_dict()
    {'I': 2, 'II': 6, 'III': 3}
    """
    tables = example_tables()
    if output is None:
        return assess([tables["shanxi_herd.csv"], tables["shanxi_land.csv"]], lang=lang)
    folder = Path(output)
    for result_folder in (folder, folder / "province"):
        check_targets(result_folder, RESULT_FILES)
    with staged(folder, for_editing=True) as scratch:
        for name, table in tables.items():
            write_csv(table, scratch / name)
            if (folder / name).is_file():
                if _cells(folder / name) != _cells(scratch / name):
                    raise refusal("example_edited", str(folder / name))
                (scratch / name).unlink()
    herd, land, province = (folder / name for name in tables)
    assess(province, lang=lang).save(folder / "province")
    result = assess([herd, land], lang=lang)
    result.save(folder)
    return result


def _cells(path: Path) -> list[list[str]]:
    """A table's texts, whatever its quotes, its line ends and its way with whole numbers."""
    lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    return [[cell.strip('"').removesuffix(".0") for cell in line.split(",")] for line in lines]
