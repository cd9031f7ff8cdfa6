"""Crops and eggs as yearbooks and downloads label them."""

import pytest

import geomanure as gm


def read(tmp_path, *lines, **options):
    path = tmp_path / "sheet.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    figures = gm.read_inventory(path, **options).figures
    return dict(zip(figures["item"], figures["value"].round(6), strict=True))


@pytest.mark.parametrize(
    ("header", "item", "value"),
    [
        ("粮食产量（万吨）", "grain_output_t", 30_000),
        ("粮食总产量(万斤)", "grain_output_t", 15),
        ("其中：小麦产量（公斤）", "wheat_output_t", 0.003),
        ("稻谷（吨）", "rice_output_t", 3),
        ("蔬菜及食用菌产量(吨)", "vegetable_output_t", 3),
        ("Maize production (1000 t)", "maize_output_t", 3000),
        ("玉米播种面积（万亩）", "maize_sown_ha", 2000),
        ("粮食作物播种面积 (千公顷)", "grain_sown_ha", 3000),
        ("Sown area of soybeans (ha)", "soybean_sown_ha", 3),
        ("花生单位面积产量（公斤/公顷）", "peanut_yield_kg_ha", 3),
        ("小麦单产（斤/亩）", "wheat_yield_kg_ha", 22.5),
        ("棉花亩产（公斤）", "cotton_yield_kg_ha", 45),
        ("Rice yield (t/ha)", "rice_yield_kg_ha", 3000),
        ("sugar_beet_output_t", "sugar_beet_output_t", 3),
        ("wheat_yield_kg_ha", "wheat_yield_kg_ha", 3),
        ("wheat_yield_kg_ha (kg/亩)", "wheat_yield_kg_ha", 45),
        ("禽蛋产量（万吨）", "egg_output_t", 30_000),
        ("鸡蛋（吨）", "egg_output_t", 3),
        ("Poultry eggs (tonnes)", "egg_output_t", 3),
        ("egg_output_t (万吨)", "egg_output_t", 30_000),
    ],
)
def test_a_header_gives_its_item_in_base_units(tmp_path, header, item, value):
    assert read(tmp_path, f"地区,pig_slaughter,{header}", "太原,1,3") == {"pig_slaughter": 1, item: value}


@pytest.mark.parametrize(
    "header",
    [
        *("早稻产量（万吨）", "夏收粮食产量（万吨）", "园林水果产量（万吨）", "苹果产量（吨）", "人均粮食产量（公斤）"),
        *(
            "粮食产量比上年增长（%）",
            "粮食收购量（吨）",
            "玉米价格（元/吨）",
            "禽蛋消费量（吨）",
            "粮食产量",
            "小麦单产",
        ),
    ],
)
def test_what_is_no_whole_harvest_or_has_no_unit_is_passed_over(tmp_path, header):
    assert read(tmp_path, f"地区,pig_slaughter,{header}", "太原,1,3") == {"pig_slaughter": 1}


@pytest.mark.parametrize(
    ("title", "unit", "kind", "size"),
    [
        ("12-10 主要农产品产量（2016年）", "万吨", "output_t", 1e4),
        ("12-8 各市农作物播种面积（2016年）", "千公顷", "sown_ha", 1e3),
        ("12-11 主要农产品单位面积产量（2016年）", "公斤/亩", "yield_kg_ha", 15),
    ],
)
def test_a_yearbook_sheet_says_in_its_title_what_its_crops_are(tmp_path, title, unit, kind, size):
    lines = [
        title,
        f"单位：{unit}",
        "地区,粮食,,,,油料,麻类",
        ",,谷物,#稻谷,豆类,,",
        "Region,Grain,Cereal,Rice,Beans,Oil-bearing Crops,Fiber Crops",
    ]
    figures = read(tmp_path, *lines, "大同,1,1,1,1,1,1", "太原,9,7,4,2,3,5")
    assert figures == {
        f"{crop}_{kind}": n * size
        for crop, n in (("grain", 9), ("cereal", 7), ("rice", 4), ("pulse", 2), ("oilseed", 3))
    }


def test_area_output_and_yield_under_each_crop(tmp_path):
    head = [
        "地区,小麦,,,玉米,,",
        ",播种面积（公顷）,总产量（吨）,单产（公斤/公顷）,播种面积（公顷）,总产量（吨）,单产（公斤/公顷）",
    ]
    assert read(tmp_path, *head, "太原,10,50,5000,20,120,6000") == {
        **{"wheat_sown_ha": 10, "wheat_output_t": 50, "wheat_yield_kg_ha": 5000},
        **{"maize_sown_ha": 20, "maize_output_t": 120, "maize_yield_kg_ha": 6000},
    }


def test_eggs_among_animal_products_and_not_their_part(tmp_path):
    lines = ["畜产品产量（2016年）", "单位：万吨", "地区,肉类,奶类,禽蛋,#鸡蛋,蜂蜜", "太原,5,9,3,2.5,0.1"]
    assert read(tmp_path, *lines) == {"egg_output_t": 30_000}


@pytest.mark.parametrize("title", ["各地区粮食产量（万吨）", "指标：粮食产量(万吨)"])
def test_one_crop_in_the_title_over_a_column_for_each_year(tmp_path, title):
    assert read(tmp_path, title, "地区,2015年,2016年", "太原,3,4") == {"grain_output_t": 40_000}


@pytest.mark.parametrize("title", ["饲料用量", "主要农产品出口量", "人均主要农产品产量"])
def test_crops_under_a_title_about_something_else_are_no_harvest(tmp_path, title):
    assert read(tmp_path, title, "地区,pig_slaughter,玉米（吨）", "太原,1,3") == {"pig_slaughter": 1}


def test_half_a_years_eggs_are_a_question(tmp_path):
    assert doubts(tmp_path, "2016年上半年畜产品产量", "地区,禽蛋（吨）", "太原,3") == ["unanswered"]


def test_a_yield_can_be_named_by_hand(tmp_path):
    assert read(tmp_path, "地区,麦单", "太原,400", column="麦单=wheat_yield_kg_ha:kg/亩") == {"wheat_yield_kg_ha": 6000}


def doubts(tmp_path, *lines):
    (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    return gm.read_inventory(tmp_path / "t.csv").doubts.tolist()


def beside_pigs(tmp_path, title, headers, cells, note=""):
    found = read(tmp_path, title, f"地区,pig_slaughter,{headers}", f"太原,1,{cells}", note)
    del found["pig_slaughter"]
    return found


@pytest.mark.parametrize("header", ["玉米(吨)", "玉米产量(吨)"])
@pytest.mark.parametrize(
    "title",
    [
        *(
            "农作物秸秆产量",
            "农作物秸秆资源量",
            "畜禽饲料消耗",
            "青贮饲料产量",
            "粮食生产能力",
            "玉米芯产量",
            "历史最高年农产品产量",
            "农作物制种产量",
        ),
        *("主要农产品产量（秸秆）", "粮食生产规划", "农产品加工产量", "Crop residue production", "Straw output"),
    ],
)
def test_straw_feed_and_plans_are_no_harvest(tmp_path, title, header):
    assert beside_pigs(tmp_path, f"2016年{title}", header, 3) == {}


@pytest.mark.parametrize(("name", "item"), [("玉米", "maize_output_t"), ("禽蛋", "egg_output_t")])
@pytest.mark.parametrize(
    "title",
    ["主要农产品销售量", "居民食品消费量", "农产品库存", "农产品拥有量", "农产品产量和销售量", "Sales of crops"],
)
def test_among_sales_and_consumption_only_what_is_headed_output_is_read(tmp_path, title, name, item):
    assert beside_pigs(tmp_path, title, f"{name}(吨)", 3) == {}
    assert beside_pigs(tmp_path, title, f"{name}产量(吨)", 3) == {item: 3}


@pytest.mark.parametrize(
    "note", ["本表为秸秆产量", "表中数据为销售量。", "玉米含青贮玉米", "秸秆量", "figures are straw", "粮食为收购量"]
)
def test_a_note_that_it_is_no_harvest_is_a_question(tmp_path, note):
    assert doubts(tmp_path, "主要农产品产量", "地区,玉米(吨)", "太原,3", f"注：{note}") == ["unanswered"]


@pytest.mark.parametrize(
    ("title", "note"),
    [
        *[
            (title, "")
            for title in ("农业生产情况", "主要农产品生产量", "畜禽出栏量及农产品产量", "蔬菜及食用菌、粮食产量")
        ],
        ("主要农产品产量（不含青贮玉米）", ""),
        *[
            ("主要农产品产量", note)
            for note in (
                *(
                    "注：玉米不含青贮玉米。",
                    "注：玉米包括饲料用玉米。",
                    "注：蔬菜为上市量。",
                    "资料来源：粮食和物资储备局",
                ),
                *("注：因受灾，玉米减产。", "注：产量为抽样调查数。", "注：薯类按5公斤鲜薯折1公斤粮食计算。"),
                *("注：全省粮食产量1318.5万吨，单产4068公斤/公顷。", "注：肉产量以万吨计。", "注：蚕茧产量以公斤计。"),
                *("注：棉花以公斤计。", "注：粮食产量为原粮。"),
                *("注：数据为实际产量。", "Note: for internal use", "注：播种面积以万亩计。"),
            )
        ],
    ],
)
def test_ordinary_titles_and_notes_leave_the_harvest_as_it_is(tmp_path, title, note):
    assert beside_pigs(tmp_path, f"{title}\n单位：吨", "玉米", 3, note) == {"maize_output_t": 3}


@pytest.mark.parametrize(
    ("title", "headers"),
    [("农作物秸秆资源量", "玉米产量(吨),玉米秸秆(吨)"), ("农产品产量及化肥施用量", "玉米(吨),化肥施用量(吨)")],
)
def test_a_harvest_is_read_beside_the_column_that_the_title_announces(tmp_path, title, headers):
    assert beside_pigs(tmp_path, title, headers, "3,4") == {"maize_output_t": 3}


@pytest.mark.parametrize(
    ("headers", "cells", "tonnes"),
    [
        ("鸡蛋产量(吨),鸭蛋产量(万吨)", "5000,15", 155_000),
        ("鸡蛋(吨),鹅蛋(吨),其他禽蛋(吨)", "100,20,3", 123),
        ("禽蛋(吨),鸡蛋(吨),鸭蛋(吨)", "130,100,20", 130),
        ("鸭蛋(吨)", "20", None),
    ],
)
def test_eggs_are_their_total_or_the_sum_of_their_kinds(tmp_path, headers, cells, tonnes):
    assert beside_pigs(tmp_path, "畜产品产量", headers, cells).get("egg_output_t") == tonnes


@pytest.mark.parametrize("kind", ["鸡蛋", "鸭蛋"])
def test_a_kind_of_egg_above_its_total_costs_its_row(tmp_path, kind):
    assert doubts(tmp_path, f"地区,禽蛋产量(吨),{kind}产量(吨)", "太原,5000,150000", "大同,9,8") == ["over_total", ""]


@pytest.mark.parametrize(
    ("unit", "note", "wheat", "cotton"),
    [
        ("", "产量以万吨计", 3e4, 2e4),
        ("", "产量以万吨计，棉花以吨计", 3e4, 2),
        ("单位：吨", "粮食以万斤计", 15, 2),
        ("单位：吨", "小麦产量单位为公斤", 0.003, 2),
        ("单位：万吨", "棉花：吨", 3e4, 2),
        ("单位：万吨（棉花为吨）", "", 3e4, 2),
        ("单位：吨", "wheat output in thousand tonnes", 3000, 2),
        ("单位：吨", "单产单位为公斤/亩", 3, 2),
    ],
)
def test_a_note_gives_the_unit_of_output(tmp_path, unit, note, wheat, cotton):
    found = read(tmp_path, "主要农产品产量", unit, "地区,小麦,棉花", "太原,3,2", note and f"注：{note}")
    assert found == {"wheat_output_t": wheat, "cotton_output_t": cotton}


@pytest.mark.parametrize("header", ["小麦单产", "wheat_yield_kg_ha"])
@pytest.mark.parametrize(
    "note", ["单产单位为公斤/亩", "单位为公斤/亩", "小麦以公斤/亩计", "亩产以公斤计", "yields in kg/mu"]
)
def test_a_note_gives_the_unit_of_yield(tmp_path, header, note):
    assert read(tmp_path, f"地区,{header}", "太原,400", f"注：{note}") == {"wheat_yield_kg_ha": 6000}


@pytest.mark.parametrize(
    ("header", "note"),
    [
        ("小麦产量(吨)", "小麦以公斤计"),
        ("小麦产量(吨)", "产量以万斤计"),
        ("wheat_output_t", "小麦历来以万斤计"),
        ("小麦产量", "小麦历来以万斤计"),
        ("小麦单产(公斤/亩)", "小麦单产以公斤/公顷计"),
        ("wheat_yield_kg_ha", "单产以斤计"),
    ],
)
def test_a_note_on_the_unit_that_cannot_be_applied_is_a_question(tmp_path, header, note):
    (tmp_path / "t.csv").write_text(f"地区,{header}\n太原,400\n注：{note}", encoding="utf-8")
    inventory = gm.read_inventory(tmp_path / "t.csv")
    assert inventory.figures.empty or inventory.doubts.all()
    assert {"unit_disputed", "unit_asked", "text_unanswered"} & {one.code for one in inventory.findings}


@pytest.mark.parametrize("note", ["产量单位为万斤", "产量以万吨计"])
def test_two_units_for_all_output_are_disputed(tmp_path, note):
    assert doubts(tmp_path, "主要农产品产量", "单位：吨", "地区,小麦", "太原,3", f"注：{note}") == ["unit_disputed"]


@pytest.mark.parametrize(
    ("line", "note"),
    [("单位：万吨、千公顷、公斤/亩", ""), ("", "注：产量单位为万吨，面积单位为千公顷，单产单位为公斤/亩。")],
)
def test_one_line_gives_the_units_of_output_area_and_yield(tmp_path, line, note):
    found = read(tmp_path, "农业生产情况", line, "地区,粮食产量,粮食播种面积,粮食单产", "太原,3,4,5", note)
    assert found == {"grain_output_t": 3e4, "grain_sown_ha": 4e3, "grain_yield_kg_ha": 75}


def test_ducks_eggs_with_no_unit_cannot_be_added(tmp_path):
    with pytest.raises(gm.InputError, match=r"鸭蛋.*no unit"):
        beside_pigs(tmp_path, "畜产品产量", "鸡蛋(吨),鸭蛋", "3,4")
