"""The page of regions that have no outlines: a ranking in the place of the map. It has no script."""

from html import escape

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.messages import say
from geomanure.declared.quantities import NUTRIENTS
from geomanure.declared.reasons import notes
from geomanure.layers import Layers, judged_field
from geomanure.present import summary, titles
from geomanure.present.comparisons import side_a
from geomanure.present.figures import (
    ABOUT,
    figure_texts,
    limit_of,
    range_texts,
    status_in_words,
    values_of,
    verdict_texts,
)
from geomanure.present.legend import limit_caption, verdict_legend
from geomanure.present.wording import region_names

_STYLE = """
body { font: 14px/1.45 system-ui, "Microsoft YaHei", sans-serif; color: #222 }
body { margin: 1em auto; max-width: 75em; padding: 0 1em }
h1 { font-size: 1.25em } h2 { font-size: 1.05em; margin-bottom: .3em } div { overflow-x: auto }
table { border-collapse: collapse; width: 100% } small, th small { color: #555; font-weight: normal }
th, td { text-align: left; padding: .35em .6em; border-bottom: 1px solid #ddd; vertical-align: top }
th, td.figure { white-space: nowrap } td.figure { width: 24%; min-width: 9em } td:last-child { min-width: 12em }
.track { display: block; position: relative; height: .8em; margin-top: .2em }
.track i { position: absolute; top: 0; bottom: 0; left: 0; print-color-adjust: exact }
.track b { position: absolute; top: -.2em; bottom: -.2em; border-left: 2px dashed #222 }
"""


def ranking_page(layers: Layers, year: int | None, lang: str, title: str | None) -> str:
    """The year asked for; or the year shown, and the plan's after it."""
    years = list(dict.fromkeys([year] if year else [layers.run["year"], *filter(None, [layers.target_year])]))
    heading = escape(titles.title(layers, lang, title, years=list(filter(None, years[:1]))))
    parts = [f"<h1>{heading}</h1>", f"<p>{escape(say('ranking_no_outlines', lang))}</p>"]
    for one in years:
        named = titles.years_text(layers, [one], lang) if one and len(years) > 1 else ""
        parts += [f"<h2>{escape(named)}</h2>" * bool(named), _table(layers, layers.at(None, one), lang)]
    of_farms = (one for one in layers.shown_findings("summary", year=years[0]) if one.code.startswith("farms_"))
    parts += [f"<p>{escape(one.problem(lang))}</p>" for one in of_farms]
    shown = pd.concat([pd.DataFrame(layers.at(None, one)) for one in years], ignore_index=True)
    parts.append(f"<p><small>{escape(' '.join(summary.footer_lines(layers, shown, lang)))}</small></p>")
    return (
        f'<!DOCTYPE html>\n<html lang="{lang}">\n<head>\n<meta charset="utf-8">\n<link rel="icon" href="data:,">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>{heading}</title>\n'
        f"<style>{_STYLE}</style>\n</head>\n<body>\n" + "\n".join(parts) + "\n</body>\n</html>\n"
    )


def _table(layers: Layers, regions: pd.DataFrame, lang: str) -> str:
    """By the higher of the two indices, the highest first."""
    regions = regions.iloc[np.argsort(-values_of(regions, "index"), kind="stable")].reset_index(drop=True)
    columns = {say("report_column_region", lang): _cells(region_names(regions, lang).tolist())}
    if regions["parent_code"].nunique() > 1:
        parents = layers.by_year.drop_duplicates("code").set_index("code")["name"]
        columns[say("ranking_county", lang)] = _cells(regions["parent_code"].map(parents).fillna("").tolist())
    for nutrient in NUTRIENTS:
        field = judged_field(layers, nutrient)
        limit = limit_of(regions, field)
        caption = f"<br><small>┆ {escape(limit_caption(field, limit, lang))}</small>" if limit else ""
        columns |= _side_a(layers, regions, field, lang)
        caption = (
            f"<br><small>{escape(sides['b'])}</small>{caption}"
            if (sides := titles.side_names(layers, lang))
            else caption
        )
        columns[escape(FIELDS[field].heading(lang)) + caption] = _bars(regions, field, limit, lang)
    columns[FIELDS["note"].label(lang)] = _cells(notes(regions, lang))
    rows = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns.values(), strict=True))
    return f"<div><table>\n<tr>{''.join(f'<th>{one}</th>' for one in columns)}</tr>\n{rows}\n</table></div>"


def _side_a(layers: Layers, regions: pd.DataFrame, field: str, lang: str) -> dict[str, list[str]]:
    """For a comparison, the column of the figures and verdicts that this field had in A."""
    status, sides = f"{FIELDS[field].quantity}_status", titles.side_names(layers, lang)
    if not sides or f"{field}_a" not in regions:
        return {}
    before = side_a(layers, regions)
    signs = np.where(regions["doubtful_a"].fillna(False), ABOUT, "") if "doubtful_a" in regions else [""] * len(regions)
    cells = zip(signs, before[field], before[status], before["assumed_none"], before["herd_estimated"], strict=True)
    texts = [
        f"{sign}{value:,.2f} {status_in_words(verdict, assumed, guessed, lang)}" if pd.notna(value) else ""
        for sign, value, verdict, assumed, guessed in cells
    ]
    return {f"{escape(FIELDS[field].heading(lang))}<br><small>{escape(sides['a'])}</small>": _cells(texts)}


def _cells(texts: list[str]) -> list[str]:
    return [f"<td>{escape(text)}</td>" for text in texts]


def _bars(regions: pd.DataFrame, field: str, limit: float | None, lang: str) -> list[str]:
    """Each figure with its range and its verdict, over a bar in the verdict's colour."""
    status, values = f"{FIELDS[field].quantity}_status", np.nan_to_num(regions[field].to_numpy(float))
    key, full = verdict_legend(regions, status, lang), max(values.max(), 1.1 * (limit or 0)) or 1
    line = f'<b style="left:{100 * limit / full:.1f}%"></b>' if limit else ""
    texts = figure_texts(regions, field, 2), range_texts(regions, field, 2), verdict_texts(regions, status, lang)
    return [
        f'<td class="figure">{escape(figure)} {f"<small>({span})</small> " * bool(span)}{escape(verdict)}'
        f'<span class="track"><i style="width:{100 * value / full:.1f}%;background:{key.entries[at].colour}"></i>'
        f"{line}</span></td>"
        for figure, span, verdict, value, at in zip(*texts, values, key.assign(regions), strict=True)
    ]
