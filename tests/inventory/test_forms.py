"""Layout, labels, units, numbers and container, composed at random, never change the figures."""

import random
from functools import partial

import pytest

from tests.inventory import tables
from tests.inventory.tables import figures, read

PLACES = ("太原市", "大同市", "阳泉市", "长治市")
LABELS = {
    "pig_slaughter": ("生猪出栏", "肉猪出栏头数", "Slaughtered, pig"),
    "cattle_stock": ("牛年末存栏", "牛年底头数", "Cattle inventory"),
    "sheep_goat_stock": ("羊年底只数", "年末羊存栏量", "Stock, goat & sheep"),
    "arable_ha": ("耕地面积", "年末实有耕地", "Arable land"),
}
UNITS = {False: {"头": 1, "万头": 1e4, "1000 head": 1e3}, True: {"公顷": 1, "万亩": 1e4 / 15, "km2": 100}}
DECOYS = ("猪肉产量", "#能繁母猪", "大牲畜年末存栏", "耕地灌溉面积")
WRITERS = (
    tables.write_csv,
    partial(tables.write_csv, encoding="gb18030", separator=";"),
    partial(tables.write_csv, encoding="utf-16", separator="\t"),
    tables.write_xlsx,
    tables.write_xls,
    tables.write_html,
    tables.write_xml,
)
WIDE_DIGITS = str.maketrans("0123456789.", "０１２３４５６７８９．")


def spell(rng, value):
    text = f"{value:.4f}".rstrip("0").rstrip(".")
    return rng.choice([text, text, f"{value:,.4f}", text.translate(WIDE_DIGITS), f" {text} ", f"{text}①"])


def compose(rng):
    """A table with any of region, year and indicator down the side and the others across, and its true figures."""
    years = rng.choice([[2016], [2015, 2016], [2014, 2015, 2016]])
    items = rng.sample(list(LABELS), rng.randint(1, 4))
    units = {item: rng.choice(list(UNITS[item == "arable_ha"])) for item in items}
    labels = {item: f"{rng.choice(LABELS[item])}({units[item]})" for item in items}
    truth = {(place, year, item): rng.randint(1, 4000) * 10.0 for place in PLACES for year in years for item in items}
    titles = rng.choice([[], [["8-1 各市畜牧业生产情况"]], [["各市畜牧业"], [""]]])
    axes = {"地区": PLACES, "年份": years, "指标": items}
    if len(years) == 1 and rng.random() < 0.5:
        titles, axes = [*titles, ["(2016年)"]], {"地区": PLACES, "指标": items}
    if len(items) == 1 and rng.random() < 0.5:
        titles = [*titles, [f"指标：{labels[items[0]]}"]]
        del axes["指标"]
    elif rng.random() < 0.5:
        decoy = rng.choice(DECOYS)
        labels[decoy], axes["指标"] = f"{decoy}(万头)", [*items, decoy]
    year_form, gap = rng.choice(["{}", "{}年"]), rng.choice(["", " "])
    text = {"地区": gap.join, "年份": year_form.format, "指标": labels.get}

    def figure(at):
        item = at.get("指标", items[0])
        value = truth.get((at["地区"], at.get("年份", 2016), item))
        return spell(rng, value / UNITS[item == "arable_ha"][units[item]]) if value else "7"

    order = rng.sample(list(axes), len(axes))
    split = rng.randint(1, len(order))
    rows = lay_out(order[:split], order[split:], axes, text, figure, repeat=rng.random() < 0.5)
    notes = rng.choice([[], [["注：2017年起口径有调整。"]], [[""], ["数据来源：2018年统计年鉴"]]])
    return [*titles, *rows, *notes], truth


def lay_out(down, across, axes, text, figure, *, repeat):
    """Without ``repeat``, a group's name stands over its first column only."""
    columns = combinations(across, axes)
    head = [
        [
            text[axis](at[axis])
            if repeat or not number or axis == across[-1] or at[axis] != columns[number - 1][axis]
            else ""
            for number, at in enumerate(columns)
        ]
        for axis in across
    ] or [["数值"]]
    stubs = [down, *[[""] * len(down)] * (len(head) - 1)]
    body = [
        [text[axis](row[axis]) for axis in down] + [figure(row | column) for column in columns]
        for row in combinations(down, axes)
    ]
    return [stub + row for stub, row in zip(stubs, head, strict=True)] + body


def combinations(names, axes):
    found = [{}]
    for name in names:
        found = [at | {name: value} for at in found for value in axes[name]]
    return found


@pytest.mark.parametrize("seed", range(150))
def test_composed_forms_give_the_figures_that_were_written(tmp_path, seed):
    rng = random.Random(seed)
    rows, truth = compose(rng)
    assert figures(read(rng.choice(WRITERS)(tmp_path / "t.xls", rows))) == pytest.approx(truth)


@pytest.mark.parametrize("seed", range(100))
def test_a_scrambled_table_gives_findings_and_never_an_exception(tmp_path, seed):
    rng = random.Random(seed)
    rows, _ = compose(rng)
    words = ["", "", "", "2016", "lo", "单位", "地区", "code", "合计", "续表", "1", "-", "万头", "猪", "太原市", "注："]
    rate = rng.choice([0.05, 0.3, 0.9])
    rows = [[rng.choice(words) if rng.random() < rate else cell for cell in row] for row in rows[: rng.randint(1, 20)]]
    inventory = read(tables.write_csv(tmp_path / "t.csv", rows))
    tables.codes(inventory)
    assert inventory.figures["row"].isin(inventory.rows.index).all()
    assert len(inventory.headers) or inventory.findings
