"""One table as a plain .xlsx sheet."""

from pathlib import Path

import pandas as pd


def write_plain_sheet(table: pd.DataFrame, path: Path) -> None:
    """Codes and names stay text, whatever they look like."""
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(path, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        sheet = writer.book.add_worksheet("inventory")
        # XlsxWriter takes {=...} for an array formula whatever the options say.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell) if cell[2] else None)
        table.to_excel(writer, sheet_name="inventory", index=False, freeze_panes=(1, 2))
        sheet.set_column(0, table.shape[1] - 1, 18)
