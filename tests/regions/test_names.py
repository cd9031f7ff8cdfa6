import pytest

from geomanure.regions.names import place_test
from tests.regions.tables import own

HEADERS = (
    "地区|地 区|牛|年份|指标|名称|省份|县|市|单位|其他|其中|耕地面积|生猪出栏|各地区|地区名称|行政区划|县(市、区)|续表"
)
ENGLISH = "Region|Area|Year|name|code|Province|City|County|pig_stock|Stock, horse|Mule|Unit|Item|value|nan"
NUMBERS = "11|14|1401|2016|2016.0|2016年|3.14|123456|1e999|-|…|"
TITLES = "山西省各市牲畜存栏情况|3-11 各地区农用化肥施用量|太原市2016年|资料来源：山西省统计局"
NOTES = "注：不含兵团。|2016年各县区生猪出栏(不含开发区)"


@pytest.mark.parametrize("texts", [HEADERS, ENGLISH, NUMBERS, TITLES, NOTES])
def test_headers_titles_and_numbers_are_not_places(texts):
    assert list(filter(place_test(), texts.split("|"))) == []


def test_names_codes_and_totals_are_places():
    texts = ["山 西", "襄樊", "Inner Mongolia", "140100", "140100000000", "全国", "合计", "Total", "东部地区", "市辖区"]
    assert list(filter(place_test(), texts)) == texts


def test_a_users_names_and_keys_are_places_but_not_serial_numbers_or_years():
    is_place = place_test(own("Story Boone Adair Polk 东沟镇", "19169 01003 7 2016 AT11"))
    texts = ["story county", "19169", "1003", "at11", "东沟", "山西", "7", "2016", "AT12"]
    assert list(filter(is_place, texts)) == texts[:6]
