"""Every result column, declared once. All outputs take their labels and units from here."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from geomanure.declared.quantities import BOUNDED, NUTRIENTS, OPTIONAL, QUANTITIES, Quantity, of_nutrients
from geomanure.declared.wording import fitted_label

# Those whose outlines are built in, and all. The finest comes first.
LEVELS = ("county", "prefecture", "province")
ALL_LEVELS = ("township", *LEVELS)
STATUSES = ("exceeds", "within", "unknown")
WORST_FIRST = ("exceeds", "unknown", "within")
GRADES = ("I", "II", "III", "IV", "V", "VI")

Role = Literal["manure", "low", "high", "runoff", "left_out", "land", "allowance"]

_UNITS_ZH = {
    "t": "吨",
    "ha": "公顷",
    "kg/ha": "千克/公顷",
    "t/ha": "吨/公顷",
    "t/km²": "吨/平方千米",
    "m³": "立方米",
    "km": "千米",
    "m": "米",
    "days": "头·天",
}


@dataclass(frozen=True)
class Field:
    """A column. ``short`` is its name in a shapefile, which allows ten characters.

    An ``amount`` adds up across regions. A ``ratio`` never does: it is derived again from the amounts. An amount's
    ``role`` tells sums, ``rezone`` and ``transport`` what to do with it:

    - ``manure`` is what the animals make, and ``low`` its lower bound. Both move with a haul.
    - ``high`` is the upper bound. It moves too, and a sum that holds a null one is null.
    - ``runoff`` depends on where manure is spread, so it is null after a haul.
    - ``left_out`` is what the species without coefficients would add. It stays where it is.
    - ``land`` and ``allowance`` belong to the region and not to its herd. A sum that holds a null one is null.

    ``quantity`` names the one that the column is about. A column that ``grows`` can only rise when a gap in the herd
    is filled, and so is a lower bound until then.
    """

    name: str
    kind: Literal["text", "integer", "flag", "amount", "ratio"]
    unit: str
    en: str
    zh: str
    short: str = ""
    role: Role = "manure"
    mapped: bool = True
    quantity: str = ""
    grows: bool = False

    @property
    def dtype(self) -> str:
        """The column's pandas type. Text is ``str``, with None for null."""
        return {"text": "object", "integer": "Int64", "flag": "bool"}.get(self.kind, "float64")

    def label(self, lang: str) -> str:
        """The label without its unit."""
        return fitted_label(self.en, self.zh, lang)

    def unit_label(self, lang: str) -> str:
        """The unit, or "" if there is none."""
        return _UNITS_ZH.get(self.unit, self.unit) if lang == "zh" else self.unit

    def heading(self, lang: str) -> str:
        """The label with its unit."""
        return with_unit(self.label(lang), self.unit_label(lang), lang)


def with_unit(label: str, unit: str, lang: str) -> str:
    """A heading. A pure number has no unit to put in brackets."""
    return ("{}（{}）" if lang == "zh" else "{} ({})").format(label, unit) if unit else label


def _of_nutrients(name: str, kind: Any, unit: str, en: str, zh: str, short: str = "", **others: Any) -> list[Field]:
    """A column for each nutrient. {n} is its code, {N} its symbol, and {Name}, {name} and {氮} its name."""
    fields = []
    for n in NUTRIENTS:
        one = BOUNDED[n]
        words = {"n": n, "N": n.upper(), "Name": one.en, "name": one.en.lower(), "氮": one.zh.removeprefix("总")}
        column, *texts = (text.format(**words) for text in (name, en, zh, short))
        fields.append(Field(column, kind, unit, *texts, quantity=n, **others))  # type: ignore[arg-type, misc]
    return fields


def _amount(one: Quantity) -> Field:
    return Field(one.amount, "amount", one.unit, one.en, one.zh, one.short, one.role, quantity=one.name, grows=True)


def _bound(one: Quantity, role: Literal["low", "high"]) -> Field:
    name, en, zh, end = (one.low, "at least", "下限", "lo") if role == "low" else (one.high, "at most", "上限", "hi")
    short = one.short and f"{one.short}_{end}"
    return Field(name, "amount", one.unit, f"{one.en}, {en}", one.zh + zh, short, role, mapped=False, quantity=one.name)


def _amounts(start: str, before: str | None = None) -> list[Field]:
    """The amounts' columns from one quantity on. Users' formulas count on their places in a CSV."""
    names = [one.name for one in QUANTITIES]
    some = QUANTITIES[names.index(start) : names.index(before) if before else None]
    return [_amount(one) for one in some if not one.option]


def _density(one: Quantity) -> Field:
    en, zh = f"{one.en} per km²", f"单位面积{one.zh}"
    return Field(one.density, "ratio", f"{one.unit}/km²", en, zh, f"{one.short}_km2", quantity=one.name, grows=True)


def _percentile(one: Quantity, rank: int) -> Field:
    words = f"{one.en}, {rank}th percentile", f"{one.zh}第 {rank} 百分位数", f"{one.short}_p{rank:02d}"
    return Field(f"{one.amount}_p{rank:02d}", "ratio", one.unit, *words, mapped=False, quantity=one.name)


_ALWAYS_BOUNDED = [one for one in BOUNDED.values() if not one.option]


_ALLOWED: dict[str, Any] = {"role": "allowance", "mapped": False}
_LOADS = (
    Field("code", "text", "", "Code", "代码"),
    Field("name", "text", "", "Name", "名称"),
    Field("name_en", "text", "", "English name", "英文名称"),
    Field("level", "text", "", "Level", "行政级别"),
    Field("parent_code", "text", "", "Parent's code", "上级代码", "parent"),
    Field("year", "integer", "", "Year", "年份"),
    Field("zone", "text", "", "Coefficient zone", "系数分区"),
    Field("land_ha", "amount", "ha", "Land", "土地面积", role="land"),
    *_amounts(QUANTITIES[0].name, "n"),
    Field("moisture_pct", "ratio", "%", "Moisture of feces and urine", "粪尿含水率", "moist_pct"),
    *_amounts("n", "biogas"),
    *_of_nutrients("{n}_kg_ha", "ratio", "kg/ha", "{Name} load", "{氮}负荷", grows=True),
    Field("pig_eq_t_ha", "ratio", "t/ha", "Pig-manure equivalent load", "猪粪当量负荷", "pigeq_t_ha", grows=True),
    Field("alarm_r", "ratio", "", "Alarm value", "预警值", grows=True),
    Field("grade", "text", "", "Alarm grade", "预警级别", grows=True),
    Field("threat", "text", "", "Threat to the environment", "对环境的威胁程度"),
    *_of_nutrients("{n}_status", "text", "", "{Name} status", "{氮}负荷判定"),
    Field("status", "text", "", "Status against both limits", "综合判定"),
    *_of_nutrients("{n}_surplus_t", "ratio", "t", "{Name} over the limit", "超出限量的{氮}", "{n}_surplus", grows=True),
    *_of_nutrients("{n}_headroom_t", "ratio", "t", "Room for more {name}", "{氮}的剩余消纳量", "{n}_headroom"),
    Field(
        "extra_land_ha",
        "ratio",
        "ha",
        "More land needed to meet the limits",
        "达标所需增加的土地",
        "extra_land",
        grows=True,
    ),
    Field(
        "herd_cut_pct",
        "ratio",
        "%",
        "Cut in the herd needed to meet the limits",
        "达标所需削减的养殖量",
        "herd_cut",
        grows=True,
    ),
    *_amounts("biogas", "pollutants_to_water"),
    Field("households", "amount", "", "Farm households", "农户数", role="land"),
    Field("biogas_m3_household", "ratio", "m³", "Biogas per household", "户均沼气", "gas_m3_hh", grows=True),
    *_amounts("pollutants_to_water", "n_excreted"),
    *_of_nutrients(
        "{n}_stand_in_t",
        "amount",
        "t",
        "{Name} of species left out",
        "未计畜种的{氮}（替代系数）",
        "{n}_standin",
        role="left_out",
        mapped=False,
        grows=True,
    ),
    *(_bound(one, "low") for one in _ALWAYS_BOUNDED),
    *(_bound(one, "high") for one in _ALWAYS_BOUNDED),
    *_of_nutrients("{n}_allowed_t", "amount", "t", "{Name} allowed", "{氮}允许量", "{n}_allowed", **_ALLOWED),
    *_of_nutrients(
        "{n}_allowed_high_t", "amount", "t", "{Name} allowed, at most", "{氮}允许量上限", "{n}_allow_hi", **_ALLOWED
    ),
    *_of_nutrients("{n}_index", "ratio", "", "{Name} index", "{氮}负荷指数", grows=True),
    *_of_nutrients("crop_{n}_t", "amount", "t", "{Name} that the crops remove", "作物移走的{氮}", role="allowance"),
    Field("pig_units", "amount", "", "Pig units", "存栏猪当量", grows=True),
    Field("capacity_pig_units", "ratio", "", "Carrying capacity in pig units", "可承载猪当量", "capacity"),
    Field("room_pig_units", "ratio", "", "Room for more pig units", "剩余可承载猪当量", "room"),
    Field("complete", "flag", "", "Herd complete", "养殖数据完整"),
    Field("coverage", "ratio", "", "Share of the area that reported", "有数据的面积占比"),
    Field("unit_slip", "flag", "", "Suspected unit slip", "疑似单位错误"),
    Field("herd_estimated", "flag", "", "Herd estimated", "养殖量为估算值", "herd_est"),
    Field("land_estimated", "flag", "", "Land estimated", "土地面积为估算值", "land_est"),
    Field("large_share_fitted", "flag", "", "Large farms' share fitted", "规模化比例为拟合值", "share_fit"),
    Field("reasons", "text", "", "Codes behind the note", "备注代码"),
    Field("note", "text", "", "Note", "备注"),
    Field("method", "text", "", "Method", "计算方法"),
    *_of_nutrients("{n}_limit_kg_ha", "ratio", "kg/ha", "{Name} limit", "{氮}限量", "{n}_limit", mapped=False),
    Field("land_basis", "text", "", "Kind of land", "土地口径"),
    Field("land_year", "integer", "", "Year of the land, if another", "土地数据年份（与养殖数据不同时）"),
    Field("crops_counted", "text", "", "Crops counted", "计入的作物", "crops"),
    Field("species_counted", "text", "", "Species counted", "计入的畜种", "species"),
    Field("assumed_none", "text", "", "Species assumed absent", "假定没有的畜种", "assumed"),
    *_amounts("n_excreted"),
)
_OPTIONAL = (
    *(field for one in OPTIONAL for field in (_amount(one), _bound(one, "low"), _bound(one, "high"))),
    *(_density(one) for one in OPTIONAL if one.per_km2),
)
_N_FLOWS = (Field("stage", "text", "", "Stage", "环节"), Field("to", "text", "", "Where the N goes", "去向"))
_BY_SPECIES = (
    Field("species", "text", "", "Species", "畜种"),
    Field("animal_days", "amount", "days", "Animal-days", "饲养日数"),
)

_DRAWS = (
    *_of_nutrients("{n}_exceed_prob", "ratio", "", "Probability that {N} exceeds", "{氮}超限概率", "{n}_prob"),
    *sorted(
        [
            *_of_nutrients(
                "{n}_kg_ha_p05", "ratio", "kg/ha", "{Name} load, 5th percentile", "{氮}负荷第 5 百分位数", "{n}_p05"
            ),
            *_of_nutrients(
                "{n}_kg_ha_p95", "ratio", "kg/ha", "{Name} load, 95th percentile", "{氮}负荷第 95 百分位数", "{n}_p95"
            ),
        ],
        key=lambda field: field.name,
    ),
    *_of_nutrients("{n}_t_p05", "ratio", "t", "{Name}, 5th percentile", "总{氮}第 5 百分位数"),
    *_of_nutrients("{n}_t_p95", "ratio", "t", "{Name}, 95th percentile", "总{氮}第 95 百分位数"),
    *(_percentile(one, rank) for one in OPTIONAL for rank in (5, 95)),
)

# The figures and the verdicts that `compare` sets side by side, with the stems of their short names.
COMPARED = {
    **{f"{n}_kg_ha": n for n in NUTRIENTS},
    **{f"{n}_index": f"{n}_idx" for n in NUTRIENTS},
    "alarm_r": "alarm",
    **{one.amount: one.short or one.amount for one in BOUNDED.values()},
    "manure_t": "man",
    "n_to_water_t": "water",
    **{one.density: f"{one.short}k" for one in OPTIONAL if one.per_km2},
}
COMPARED_VERDICTS = {f"{n}_status": f"{n}_stat" for n in NUTRIENTS} | {"grade": "grade"}
# A comparison keeps A's bounds too. B's are the result's own.
COMPARED_BOUNDS = tuple(field.name for field in (*_LOADS, *_OPTIONAL) if field.role in ("low", "high"))


def _sides(field: Field, stem: str) -> list[Field]:
    """A figure in result A, in result B and, for a number, B less A."""
    forms = [
        ("a", "a", "{} in A", "{}（A）"),
        ("b", "b", "{} in B", "{}（B）"),
        ("change", "chg", "{}, change", "{}变化"),
    ]
    return [
        replace(
            field,
            name=f"{field.name}_{side}",
            en=en.format(field.en),
            zh=zh.format(field.zh),
            short=f"{stem}_{end}",
            # A map of A's figure would bear the marks of B's doubts.
            mapped=field.mapped and side != "a",
            grows=field.grows and side != "change",
        )
        for side, end, en, zh in forms[: 2 if field.kind == "text" else 3]
    ]


_STEMS = COMPARED | COMPARED_VERDICTS
_COMPARE = (
    *(side for field in (*_LOADS, *_OPTIONAL) if field.name in _STEMS for side in _sides(field, _STEMS[field.name])),
    *(_sides(field, field.short or field.name)[0] for field in (*_LOADS, *_OPTIONAL) if field.name in COMPARED_BOUNDS),
    Field("status_a", "text", "", "Status in A", "综合判定（A）", mapped=False),
    Field("keep_out_a", "text", "", "Keep-out zones in A", "禁养区核查（A）", mapped=False),
    Field("changed", "flag", "", "A status or the grade changed", "判定或级别有变化"),
    Field("doubtful_a", "flag", "", "A is a lower bound or has a suspect unit", "A 为下限或单位存疑"),
)

_HOTSPOTS = (
    Field("hotspot", "text", "", "Hot and cold spots", "冷热点"),
    Field("gi_z", "ratio", "", "Gi* z-score", "Gi* 的 z 得分"),
    Field("gi_p", "ratio", "", "Gi* p-value", "Gi* 的 p 值"),
    Field("gi_q", "ratio", "", "Gi* p-value, adjusted", "Gi* 的校正 p 值"),
    Field("gi_neighbours", "integer", "", "Neighbours in the test", "参与检验的相邻区域数", "gi_nbrs"),
)

# The columns that `transport` gives again for the state after its plan, with their short names.
AFTER = {
    **{f"{n}_kg_ha": f"{n}_after" for n in NUTRIENTS},
    **{f"{n}_index": f"{n}_idx_aft" for n in NUTRIENTS},
    **{f"{n}_status": f"{n}_stat_aft" for n in NUTRIENTS},
    "status": "status_aft",
}
_TRANSPORT = (
    *(
        replace(f, name=f"{f.name}_after", en=f"{f.en} after transport", zh=f"调运后的{f.zh}", short=AFTER[f.name])
        for f in _LOADS
        if f.name in AFTER
    ),
    *_of_nutrients("{n}_sent_t", "ratio", "t", "{Name} sent away", "调出的{氮}"),
    *_of_nutrients("{n}_received_t", "ratio", "t", "{Name} received", "调入的{氮}", "{n}_received"),
    *_of_nutrients(
        "{n}_unplaced_t",
        "ratio",
        "t",
        "{Name} left unplaced after transport",
        "调运后仍无法消纳的{氮}",
        "{n}_unplaced",
        grows=True,
    ),
    Field("from_code", "text", "", "Sender's code", "调出地代码"),
    Field("from_name", "text", "", "Sender", "调出地"),
    Field("to_code", "text", "", "Receiver's code", "调入地代码"),
    Field("to_name", "text", "", "Receiver", "调入地"),
    Field("km", "ratio", "km", "Distance in a straight line", "直线距离"),
)

_REGISTER = (
    Field("farms", "integer", "", "Registered farms", "名录内养殖场数"),
    Field("farm_share", "ratio", "", "Registered farms' share of the N", "名录内养殖场的氮占比"),
    Field("facility_share", "ratio", "", "Share of farms with manure facilities", "粪污处理设施配套率", "facilities"),
    Field("records_share", "ratio", "", "Share of farms with manure records", "粪污台账建立率", "records"),
)
_FARMS = (
    Field("farm", "text", "", "Farm", "养殖场"),
    Field("land_needed_ha", "ratio", "ha", "Land needed", "所需消纳土地", "land_need", grows=True),
    Field("land_short_ha", "ratio", "ha", "Land lacking", "消纳土地缺口", "land_short", grows=True),
    Field("keep_out", "text", "", "Keep-out zones that it is in or too near", "所在或距离过近的禁养区"),
    Field("keep_out_m", "ratio", "m", "Distance to the nearest keep-out zone", "距最近禁养区的距离"),
    Field("has_facilities", "integer", "", "Has manure facilities", "粪污处理设施已配套", "has_facil", mapped=False),
    Field("has_records", "integer", "", "Keeps manure records", "已建立粪污台账", "has_record", mapped=False),
    Field(
        "handed_over_share",
        "ratio",
        "",
        "Share of its manure handed over",
        "粪污交由他方的比例",
        "handed",
        mapped=False,
    ),
    Field("metres", "ratio", "m", "Distance to keep", "须保持的距离", mapped=False),
)
# The layer ``farms``. Its ``code`` and ``name`` are the region's, and ``cell`` is where the farm stands in its
# register.
FARM_COLUMNS = (
    *("farm", "code", "name", "year", "species", *of_nutrients("t"), "land_ha", "land_needed_ha", "land_short_ha"),
    *("status", "keep_out", "keep_out_m", *of_nutrients("kg_ha"), *of_nutrients("status")),
    *(f"{nutrient}_{kind}_t" for kind in ("low", "high", "allowed") for nutrient in NUTRIENTS),
    *(name for one in _ALWAYS_BOUNDED if not one.has_limit for name in (one.amount, one.low, one.high)),
    *("complete", "unit_slip", "herd_estimated", "reasons", "note", "cell"),
    *(*of_nutrients("allowed_high_t"), "has_facilities", "has_records", "handed_over_share"),
)

# The columns by the option or command that gives them.
GROUPS = {
    "run": _LOADS,
    "by_species": _BY_SPECIES,
    "--emissions": _OPTIONAL,
    "n_flows": _N_FLOWS,
    "--draws": _DRAWS,
    "--farms": _REGISTER,
    "farms": _FARMS,
    "compare": _COMPARE,
    "hotspots": _HOTSPOTS,
    "transport": _TRANSPORT,
}
FIELDS = {field.name: field for group in GROUPS.values() for field in group}
COMMAND_COLUMNS = {field.name for name in ("compare", "hotspots", "transport") for field in GROUPS[name]}
LOADS_COLUMNS = tuple(field.name for field in _LOADS)
OPTIONAL_COLUMNS = tuple(field.name for field in _OPTIONAL)
# The column that a map or a test for hot spots takes in place of another, since tonnes favour large regions.
MAPPED_AS = {one.amount + end: one.density + end for one in OPTIONAL if one.per_km2 for end in ("", "_change")}
HEADLINE_MAPS = tuple(MAPPED_AS.get(one.amount, one.amount) for one in OPTIONAL if one.headline)


def mapped_as(column: str | None) -> str | None:
    return column and MAPPED_AS.get(column, column)


def amounts_of(*roles: Role) -> tuple[str, ...]:
    """The names of the amounts with these roles, or of all."""
    fields = (field for field in (*_LOADS, *_OPTIONAL) if field.kind == "amount")
    return tuple(field.name for field in fields if field.role in roles or not roles)


SPECIES_AMOUNTS = tuple(name for name in amounts_of("manure", "runoff") if name in LOADS_COLUMNS)
HERD_AMOUNTS = amounts_of("manure", "runoff", "left_out")
# The loads and the indices: for each, the column that its nutrient's tonnes are divided by, and the factor to its unit.
JUDGED = {f"{n}_kg_ha": ("land_ha", 1000) for n in NUTRIENTS} | {f"{n}_index": (f"{n}_allowed_t", 1) for n in NUTRIENTS}
# What would mend an excess. These are what is sure, and may be more where it is open how much is allowed.
REMEDIES = (*(f"{n}_surplus_t" for n in NUTRIENTS), "extra_land_ha", "herd_cut_pct")
