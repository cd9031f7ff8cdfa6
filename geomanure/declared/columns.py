"""Every result column, declared once. All outputs take their labels and units from here."""

from dataclasses import dataclass, replace
from typing import Literal

LEVELS = ("county", "prefecture", "province")
STATUSES = ("exceeds", "within", "unknown")
GRADES = ("I", "II", "III", "IV", "V", "VI")
NUTRIENTS = ("n", "p")

Role = Literal["manure", "low", "high", "runoff", "left_out", "land", "allowance"]

_UNITS_ZH = {
    "t": "吨",
    "ha": "公顷",
    "kg/ha": "千克/公顷",
    "t/ha": "吨/公顷",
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
    """

    name: str
    kind: Literal["text", "integer", "flag", "amount", "ratio"]
    unit: str
    en: str
    zh: str
    short: str = ""
    role: Role = "manure"
    mapped: bool = True

    @property
    def dtype(self) -> str:
        """The column's pandas type. Text is ``str``, with None for null."""
        return {"text": "object", "integer": "Int64", "flag": "bool"}.get(self.kind, "float64")

    def label(self, lang: str) -> str:
        """The label without its unit."""
        return self.zh if lang == "zh" else self.en

    def unit_label(self, lang: str) -> str:
        """The unit, or "" if there is none."""
        return _UNITS_ZH.get(self.unit, self.unit) if lang == "zh" else self.unit

    def heading(self, lang: str) -> str:
        """The label with its unit."""
        if not self.unit:
            return self.label(lang)
        return ("{}（{}）" if lang == "zh" else "{} ({})").format(self.label(lang), self.unit_label(lang))


def _for_both(field: Field) -> list[Field]:
    """A column for N and one for P, from one whose texts have {n} for the letter and {N} and {氮} for the name."""
    words = ({"n": "n", "N": "Nitrogen", "氮": "氮"}, {"n": "p", "N": "Phosphorus", "氮": "磷"})
    texts = ("name", "en", "zh", "short")
    return [replace(field, **{key: getattr(field, key).format(**word) for key in texts}) for word in words]


_LOADS = (
    Field("code", "text", "", "Code", "代码"),
    Field("name", "text", "", "Name", "名称"),
    Field("name_en", "text", "", "English name", "英文名称"),
    Field("level", "text", "", "Level", "行政级别"),
    Field("parent_code", "text", "", "Parent's code", "上级代码", "parent"),
    Field("year", "integer", "", "Year", "年份"),
    Field("zone", "text", "", "Coefficient zone", "系数分区"),
    Field("land_ha", "amount", "ha", "Land", "土地面积", role="land"),
    Field("manure_t", "amount", "t", "Manure", "粪尿量"),
    Field("dry_matter_t", "amount", "t", "Dry matter, a lower bound", "干物质量下限", "dry_t"),
    Field("moisture_pct", "ratio", "%", "Moisture of feces and urine", "粪尿含水率", "moist_pct"),
    Field("n_t", "amount", "t", "Nitrogen", "总氮"),
    Field("p_t", "amount", "t", "Phosphorus", "总磷"),
    Field("cod_t", "amount", "t", "COD", "化学需氧量"),
    Field("bod_t", "amount", "t", "BOD", "生化需氧量"),
    Field("nh3n_t", "amount", "t", "Ammonia nitrogen", "氨氮"),
    Field("pig_eq_t", "amount", "t", "Pig-manure equivalent", "猪粪当量"),
    Field("n_kg_ha", "ratio", "kg/ha", "Nitrogen load", "氮负荷"),
    Field("p_kg_ha", "ratio", "kg/ha", "Phosphorus load", "磷负荷"),
    Field("pig_eq_t_ha", "ratio", "t/ha", "Pig-manure equivalent load", "猪粪当量负荷", "pigeq_t_ha"),
    Field("alarm_r", "ratio", "", "Alarm value", "预警值"),
    Field("grade", "text", "", "Alarm grade", "预警级别"),
    Field("threat", "text", "", "Threat to the environment", "对环境的威胁程度"),
    Field("n_status", "text", "", "Nitrogen status", "氮负荷判定"),
    Field("p_status", "text", "", "Phosphorus status", "磷负荷判定"),
    Field("status", "text", "", "Status against both limits", "综合判定"),
    Field("n_surplus_t", "ratio", "t", "Nitrogen over the limit", "超出限量的氮", "n_surplus"),
    Field("p_surplus_t", "ratio", "t", "Phosphorus over the limit", "超出限量的磷", "p_surplus"),
    Field("n_headroom_t", "ratio", "t", "Room for more nitrogen", "氮的剩余消纳量", "n_headroom"),
    Field("p_headroom_t", "ratio", "t", "Room for more phosphorus", "磷的剩余消纳量", "p_headroom"),
    Field("extra_land_ha", "ratio", "ha", "More land needed to meet the limits", "达标所需增加的土地", "extra_land"),
    Field(
        "herd_cut_pct", "ratio", "%", "Cut in the herd needed to meet the limits", "达标所需削减的养殖量", "herd_cut"
    ),
    Field("biogas_m3", "amount", "m³", "Biogas potential", "沼气潜力"),
    Field("natural_gas_m3", "amount", "m³", "Natural-gas equivalent", "折合天然气", "natgas_m3"),
    Field("coal_t", "amount", "t", "Standard-coal equivalent", "折合标准煤"),
    Field("households", "amount", "", "Farm households", "农户数", role="land"),
    Field("biogas_m3_household", "ratio", "m³", "Biogas per household", "户均沼气", "gas_m3_hh"),
    Field("pollutants_to_water_t", "amount", "t", "Pollutants reaching water", "污染物入水量", "water_t", "runoff"),
    Field("n_to_water_t", "amount", "t", "Nitrogen reaching water", "氮入水通量", "n_water_t", "runoff"),
    Field(
        "n_to_water_large_t",
        "amount",
        "t",
        "Nitrogen to water, large farms",
        "规模化养殖氮入水通量",
        "n_wat_lg_t",
        "runoff",
    ),
    Field(
        "n_to_water_scattered_t",
        "amount",
        "t",
        "Nitrogen to water, scattered farms",
        "散养氮入水通量",
        "n_wat_sc_t",
        "runoff",
    ),
    Field("manure_large_t", "amount", "t", "Manure of large farms", "规模化养殖粪尿量", "man_lg_t"),
    Field("dry_matter_large_t", "amount", "t", "Dry matter of large farms", "规模化养殖干物质量", "dry_lg_t"),
    Field("n_large_t", "amount", "t", "Nitrogen of large farms", "规模化养殖总氮"),
    Field("p_large_t", "amount", "t", "Phosphorus of large farms", "规模化养殖总磷"),
    *_for_both(
        Field(
            "{n}_stand_in_t",
            "amount",
            "t",
            "{N} of species left out",
            "未计畜种的{氮}（替代系数）",
            "{n}_standin",
            "left_out",
            mapped=False,
        )
    ),
    *_for_both(Field("{n}_low_t", "amount", "t", "{N}, at least", "总{氮}下限", role="low", mapped=False)),
    *_for_both(Field("{n}_high_t", "amount", "t", "{N}, at most", "总{氮}上限", role="high", mapped=False)),
    *_for_both(
        Field("{n}_allowed_t", "amount", "t", "{N} allowed", "{氮}允许量", "{n}_allowed", "allowance", mapped=False)
    ),
    *_for_both(
        Field(
            "{n}_allowed_high_t",
            "amount",
            "t",
            "{N} allowed, at most",
            "{氮}允许量上限",
            "{n}_allow_hi",
            "allowance",
            mapped=False,
        )
    ),
    *_for_both(Field("{n}_index", "ratio", "", "{N} index", "{氮}负荷指数")),
    *_for_both(Field("crop_{n}_t", "amount", "t", "{N} that the crops remove", "作物移走的{氮}", role="allowance")),
    Field("pig_units", "amount", "", "Pig units", "存栏猪当量"),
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
    Field("n_limit_kg_ha", "ratio", "kg/ha", "Nitrogen limit", "氮限量", "n_limit", mapped=False),
    Field("p_limit_kg_ha", "ratio", "kg/ha", "Phosphorus limit", "磷限量", "p_limit", mapped=False),
    Field("land_basis", "text", "", "Kind of land", "土地口径"),
    Field("land_year", "integer", "", "Year of the land, if another", "土地数据年份（与养殖数据不同时）"),
    Field("crops_counted", "text", "", "Crops counted", "计入的作物", "crops"),
    Field("species_counted", "text", "", "Species counted", "计入的畜种", "species"),
    Field("assumed_none", "text", "", "Species assumed absent", "假定没有的畜种", "assumed"),
)
_BY_SPECIES = (
    Field("species", "text", "", "Species", "畜种"),
    Field("animal_days", "amount", "days", "Animal-days", "饲养日数"),
)

_DRAWS = (
    Field("n_exceed_prob", "ratio", "", "Probability that N exceeds", "氮超限概率", "n_prob"),
    Field("p_exceed_prob", "ratio", "", "Probability that P exceeds", "磷超限概率", "p_prob"),
    Field("n_kg_ha_p05", "ratio", "kg/ha", "Nitrogen load, 5th percentile", "氮负荷第 5 百分位数", "n_p05"),
    Field("n_kg_ha_p95", "ratio", "kg/ha", "Nitrogen load, 95th percentile", "氮负荷第 95 百分位数", "n_p95"),
    Field("p_kg_ha_p05", "ratio", "kg/ha", "Phosphorus load, 5th percentile", "磷负荷第 5 百分位数", "p_p05"),
    Field("p_kg_ha_p95", "ratio", "kg/ha", "Phosphorus load, 95th percentile", "磷负荷第 95 百分位数", "p_p95"),
    *_for_both(Field("{n}_t_p05", "ratio", "t", "{N}, 5th percentile", "总{氮}第 5 百分位数")),
    *_for_both(Field("{n}_t_p95", "ratio", "t", "{N}, 95th percentile", "总{氮}第 95 百分位数")),
)

# The figures and the verdicts that `compare` sets side by side, with the stems of their short names.
COMPARED = {
    "n_kg_ha": "n",
    "p_kg_ha": "p",
    "n_index": "n_idx",
    "p_index": "p_idx",
    "alarm_r": "alarm",
    "n_t": "n_t",
    "p_t": "p_t",
    "manure_t": "man",
    "n_to_water_t": "water",
}
COMPARED_VERDICTS = {"n_status": "n_stat", "p_status": "p_stat", "grade": "grade"}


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
        )
        for side, end, en, zh in forms[: 2 if field.kind == "text" else 3]
    ]


_STEMS = COMPARED | COMPARED_VERDICTS
_COMPARE = (
    *(side for field in _LOADS if field.name in _STEMS for side in _sides(field, _STEMS[field.name])),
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
    "n_kg_ha": "n_after",
    "p_kg_ha": "p_after",
    "n_index": "n_idx_aft",
    "p_index": "p_idx_aft",
    "n_status": "n_stat_aft",
    "p_status": "p_stat_aft",
    "status": "status_aft",
}
_TRANSPORT = (
    *(
        replace(f, name=f"{f.name}_after", en=f"{f.en} after transport", zh=f"调运后的{f.zh}", short=AFTER[f.name])
        for f in _LOADS
        if f.name in AFTER
    ),
    Field("n_sent_t", "ratio", "t", "Nitrogen sent away", "调出的氮"),
    Field("p_sent_t", "ratio", "t", "Phosphorus sent away", "调出的磷"),
    Field("n_received_t", "ratio", "t", "Nitrogen received", "调入的氮", "n_received"),
    Field("p_received_t", "ratio", "t", "Phosphorus received", "调入的磷", "p_received"),
    Field("n_unplaced_t", "ratio", "t", "Nitrogen left unplaced after transport", "调运后仍无法消纳的氮", "n_unplaced"),
    Field(
        "p_unplaced_t", "ratio", "t", "Phosphorus left unplaced after transport", "调运后仍无法消纳的磷", "p_unplaced"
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
)
_FARMS = (
    Field("farm", "text", "", "Farm", "养殖场"),
    Field("land_needed_ha", "ratio", "ha", "Land needed", "所需消纳土地", "land_need"),
    Field("land_short_ha", "ratio", "ha", "Land lacking", "消纳土地缺口", "land_short"),
    Field("keep_out", "text", "", "Keep-out zones that it is in or too near", "所在或距离过近的禁养区"),
    Field("keep_out_m", "ratio", "m", "Distance to the nearest keep-out zone", "距最近禁养区的距离"),
    Field("metres", "ratio", "m", "Distance to keep", "须保持的距离", mapped=False),
)
# The layer ``farms``. Its ``code`` and ``name`` are the region's, and ``cell`` is where the farm stands in its
# register.
FARM_COLUMNS = (
    *("farm", "code", "name", "year", "species", "n_t", "p_t", "land_ha", "land_needed_ha", "land_short_ha", "status"),
    *("keep_out", "keep_out_m", "n_kg_ha", "p_kg_ha", "n_status", "p_status"),
    *(f"{nutrient}_{kind}_t" for kind in ("low", "high", "allowed") for nutrient in NUTRIENTS),
    *("complete", "unit_slip", "herd_estimated", "reasons", "note", "cell"),
)

# The columns by the option or command that gives them.
GROUPS = {
    "run": _LOADS,
    "by_species": _BY_SPECIES,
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


def amounts_of(*roles: Role) -> tuple[str, ...]:
    """The names of the amounts with these roles, or of all."""
    return tuple(field.name for field in _LOADS if field.kind == "amount" and (field.role in roles or not roles))


SPECIES_AMOUNTS = amounts_of("manure", "runoff")
HERD_AMOUNTS = amounts_of("manure", "runoff", "left_out")
# What can only grow when a gap in the herd is filled, and so is a lower bound until then.
GROWS_WITH_HERD = (
    *HERD_AMOUNTS,
    *("n_kg_ha", "p_kg_ha", "n_index", "p_index", "pig_eq_t_ha", "alarm_r", "grade", "biogas_m3_household"),
    *("n_surplus_t", "p_surplus_t", "extra_land_ha", "herd_cut_pct"),
    *("n_kg_ha_after", "p_kg_ha_after", "n_index_after", "p_index_after", "n_unplaced_t", "p_unplaced_t"),
)
