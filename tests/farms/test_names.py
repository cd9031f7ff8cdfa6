"""No person's name or number leaves a register. All names and numbers here are placeholders."""

import zipfile
from pathlib import Path

import pytest

import geomanure as gm
from geomanure.cli import main
from tests.farms.registers import LONG, PIGS, farm, heads, read, run, sheet

CASE = Path(__file__).parents[1] / "cases" / "private_names" / "farms.csv"
SECRETS = ("张三", "李四", "王五", "赵六", "１３８００００００００", "13800000000", "140121000000000")


def shown(*names, **options):
    return run(*(farm(name) for name in names), **options).farms["farm"].tolist()


def contents(path):
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def test_no_name_or_number_is_in_any_output_or_message(tmp_path, capsys):
    given, out = ["--farms", str(CASE), "--year", "2020"], str(tmp_path)
    assert (main(["check", *given]), main(["run", *given, "-o", out]), main(["query", out, "--farms"])) == (0, 0, 0)
    main(["check", str(CASE)])
    result = gm.open_result(tmp_path)
    assert result.farms["farm"].tolist() == ["#A2", "兴旺猪场", "甲场…", "乙场 …", "丙场…"]
    result.export(tmp_path / "book.xlsx")
    written = b"".join(map(contents, filter(Path.is_file, tmp_path.iterdir()))) + "".join(capsys.readouterr()).encode()
    assert "兴旺猪场".encode() in written
    assert [text for text in SECRETS if text.encode() in written or text.encode("unicode_escape") in written] == []


def test_a_name_that_may_be_a_persons_is_shown_as_its_cell():
    names = [
        *(
            "张三",
            "李 四",
            "欧阳测试",
            "张三户",
            "张三家",
            "张三（散养户）",
            "张三(养殖场)",
            "张三养殖户",
            "养殖户张三",
        ),
        *(
            "张三养殖专业户",
            "张三 生猪养殖",
            "张三（规模场）",
            "张三、李四",
            "张三2",
            "3号张三",
            "马场村张三",
            "东村 张三",
        ),
        *(
            "张三（马场村）",
            "丁一",
            "张建业",
            "王建社",
            "李园园",
            "买买提·艾力",
            "阿依古丽·吐尔逊",
            "扎西顿珠",
            "巴特尔",
        ),
        *("John Smith", "ZHANG SAN", "Li Si 2", "Mary Farmer", "J. Co", "Иван Петров", "ئەلى", "김철수", "張三"),
        *("负责人：张三", "13800000000", "张三13800000000", "养殖场-张三", "张三（户主）", "张三/猪"),
    ]
    assert dict(zip(names, shown(*names), strict=True)) == {name: f"#A{row}" for row, name in enumerate(names, 2)}


def test_a_business_or_a_code_keeps_its_name():
    names = [
        *("张三养殖场", "李四家庭农场", "兴旺牧业", "宏达养殖", "兴旺养殖专业合作社", "正大（山西）食品有限公司"),
        *("兴旺猪场（二期）", "兴旺猪场东区", "兴旺牧业有限公司第三分场", "兴旺牧业-清徐分场", "温氏猪场长治分场"),
        *(
            "清徐县 兴旺猪场",
            "宏达 养殖场",
            "兴旺鸡场（清徐县）",
            "青山畜牧場",
            "东村养殖小区",
            "示例01号场",
            "兴旺猪场2",
        ),
        *("甲", "乙场", "A", "17", "F001", "QX-07", "3号", "养殖户12", "Farm 12", "Green Valley Farm", "Acme, Inc."),
        *("Hill-Top Dairy Ltd", "Oak Farm (North)", "兴旺生态园"),
    ]
    assert shown(*names) == names


def test_a_keeper_and_long_numbers_are_taken_out_of_a_name():
    cut = {
        "一甲猪场（负责人：李四）": "一甲猪场",
        "二甲猪场 联系人 李四": "二甲猪场",
        "三甲猪场法人李四": "三甲猪场",
        "四甲猪场（李四）": "四甲猪场",
        "五甲猪场李四": "五甲猪场",
        "六甲猪场-李四": "六甲猪场",
        "李四（七甲猪场）": "七甲猪场",
        "李四 八甲猪场": "八甲猪场",
        "李四/九甲猪场": "九甲猪场",
        "十甲猪场（场主李四）东区": "十甲猪场东区",
        "宏达（李四）养殖场": "宏达养殖场",
        "Oak Farm (John Smith)": "Oak Farm",
        "Elm Farm, owner John Smith": "Elm Farm",
        "John Smith - Ash Farm": "Ash Farm",
        "甲场138 0000 0000": "甲场…",
        "乙场０３５１－５７０００００": "乙场…",
        "丙场一三八零零零零零零零零": "丙场…",
        "丁场14012119700101001X": "丁场…",
        "戊场138****0000": "戊场…",
    }
    assert dict(zip(cut, shown(*cut), strict=True)) == cut


def test_a_name_that_is_the_keepers_own_is_not_shown_whatever_it_looks_like():
    lines = ("李牧场,李牧场,清徐,100", "李牧场,王五,阳曲,100", "兴旺有限公司,兴旺有限公司,清徐,100")
    assert read("场名,负责人,县,生猪出栏", *lines).farms["farm"].tolist()[::2] == ["#[名录] A2", "兴旺有限公司"]


def test_all_names_are_shown_on_request_but_no_keeper_or_number_inside_one():
    names = shown("张三", "John Smith", "兴旺猪场（负责人：李四）", "王五13800000000", farm_names="all")
    assert names == ["张三", "John Smith", "兴旺猪场", "王五…"]


def test_farms_are_joined_and_told_apart_by_their_real_names():
    names = ("张三", "李四", "张三", "兴旺场（王五）", "兴旺场（赵六）")
    register = read("场名,县,生猪出栏", *(f"{name},清徐,{10**at}" for at, name in enumerate(names)))
    assert [one["pig_slaughter"] for one in heads(register)] == [101, 10, 1000, 10_000]
    assert register.farms["farm"].tolist() == ["#[名录] A2", "#[名录] A3", "兴旺场 #[名录] A5", "兴旺场 #[名录] A6"]


def test_findings_name_a_household_by_its_cell(tmp_path):
    lines = ("张三,清徐县,鹿,5,5,9000000", ",清徐县,生猪,5,5,", "李四,无此县,生猪,5,5,10", "李四,无此县,生猪,5,5,10")
    named = {one.code: one.params["farms"] for one in sheet(tmp_path, LONG, *lines).findings if "farms" in one.params}
    assert {"farms_land_vast", "farms_line_joined", "farms_unread", "farms_twice", "farms_unplaced"} <= set(named)
    assert {name for names in named.values() for name in names} <= {"#A2", "#A3", "#A4", "#A5"}


@pytest.mark.parametrize(
    "lines",
    [
        ("填表人：,,审核人：", "王五,,赵六"),
        ("单位负责人,填表人（签字）", "", "王五,赵六", "孙七"),
        (",经办人：,,联系电话：", ",王五,,13800000000"),
        ("填表人 王五,审核人 赵六",),
        ("Prepared by,Checked by", "John Smith,Mary Jones"),
    ],
)
def test_signers_are_no_farms(lines):
    assert read(LONG, PIGS, *lines).farms["farm"].tolist() == ["甲"]


@pytest.mark.parametrize(
    "lines", [("填表人：,,审核人：", "王五,,赵六", "乙,清徐县,生猪,5,9,"), ("填表人：王五", "乙,清徐县,生猪,,,")]
)
def test_a_farm_under_the_signatures_is_read(lines):
    assert read(LONG, PIGS, *lines).farms["farm"].tolist() == ["甲", "乙"]
