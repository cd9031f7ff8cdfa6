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


def test_half_a_years_eggs_stop_the_run(tmp_path):
    with pytest.raises(gm.InputError, match="禽蛋"):
        read(tmp_path, "2016年上半年畜产品产量", "地区,禽蛋（吨）", "太原,3")


def test_a_yield_can_be_named_by_hand(tmp_path):
    assert read(tmp_path, "地区,麦单", "太原,400", column="麦单=wheat_yield_kg_ha:kg/亩") == {"wheat_yield_kg_ha": 6000}
