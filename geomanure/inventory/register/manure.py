"""What a register says of each farm's manure: its facilities, its records, and whether others take it."""

import re

import numpy as np

from geomanure.inventory.register.sheet import RegisterSheet
from geomanure.inventory.tables.cells import each, read_number
from geomanure.inventory.words.vocabulary import normal

MANURE_COLUMNS = ["has_facilities", "has_records", "hands_over", "handed_over_share"]
_YES = re.compile(r"是|有|已?(?:配套|配建|建立|建成|建设|齐全)|已建|[√✓✔]|y|yes|true|1")
_NO = re.compile(r"(?!不详|未知|不清|不明|未填|不确定)[否无未没不].{0,4}|[×✗x]|n|no|false|0")
_TO_OTHERS = re.compile(
    r"(?<![不未无外])(?:委托|第三方|外[售运销送卖]|[出销]售|[卖赠]|送(?![入至到]?(?:还田|沼气|自[有家己建]|农田))|"
    r"供给?(?:周边|附近)?(?:农户|村民|种植户)|转运(?![至到]自[有家己建])|拉走|收购|交[由给]|代处理|"
    r"(?:[村镇]|统一)集中收集|集中处理|处理中心|有机肥厂)|"
    r"\b(?:sold|sales?|third[ -]part\w+|export\w*|contract\w*|given|handed)\b"
)
# With one of these, the percentage may be of something else.
_OF_ANOTHER_USE = re.compile(r"还田|消纳|自|余|其[他它]|部分|率|\b(?:rest|own|remainder)\b")
# The solids or the liquid are only a part of the manure.
_OF_A_PART = re.compile(r"干粪|固[体态]|[污废粪]水|(?<!粪)尿|沼[液渣]|液[体态]|solid|liquid|slurry")
_PERCENT = re.compile(r"(\d+(?:\.\d+)?) ?%")


def manure_columns(sheet: RegisterSheet) -> dict[str, np.ndarray]:
    """By line. A yes is 1, a no 0, and anything else NaN. A share that cannot be read is one that is not stated."""
    columns = {f"has_{role}": each(sheet.texts(role), _yes_or_no, float) for role in ("facilities", "records")}
    use = each(sheet.texts("use"), normal, object)
    share = each(use, _share_in_use, float)
    for column in sheet.columns("handed_over"):
        texts = each(sheet.texts(column), normal, object)
        stated, has_sign = each(texts, _number, float), each(texts, lambda text: text.endswith("%"))
        # A cell formatted as a percentage holds 0.3 and shows 30%, so beside 30 a 1 is taken for the lesser.
        in_percent = (
            has_sign
            | (stated[~has_sign] > 1).any()
            | ("%" in normal(column.header) and (stated[~has_sign] % 1 == 0).all())
        )
        share = np.where(np.isnan(stated), share, np.where(in_percent, stated / 100, stated))
    share = np.where((share >= 0) & (share <= 1), share, np.nan)
    return columns | {"hands_over": each(use, _TO_OTHERS.search) * 1.0, "handed_over_share": share}


def _yes_or_no(text: str) -> float:
    text = normal(text).strip()
    return 1 if _YES.fullmatch(text) else 0 if _NO.fullmatch(text) else np.nan


def _number(text: str) -> float:
    return (read_number(text.removesuffix("%")) or (np.nan,))[0]


def _share_in_use(text: str) -> float:
    """As in 60%外售，其余还田. Each way of handing over must have its own percentage."""
    ways = [part for part in re.split(r"[,;、+/。]", text) if _TO_OTHERS.search(part)]
    shares = [_PERCENT.findall(part) for part in ways]
    is_clear = ways and all(len(one) == 1 for one in shares) and not any(map(_OF_ANOTHER_USE.search, ways))
    return sum(float(one[0]) for one in shares) / 100 if is_clear and not _OF_A_PART.search(text) else np.nan
