// What is said of farms: their legend, their lists, and one farm's tooltip and card.

const FIRST_FARMS = 8,
  MORE_FARMS = 200;

function farmSwatch(radius, colour, ring) {
  const height = Math.ceil(2 * radius + (ring ? 12 : 4)),
    ratio = SHEET_RATIO;
  const canvas = element("canvas", { width: 26 * ratio, height: height * ratio });
  Object.assign(canvas.style, { flex: "none", width: "26px", height: `${height}px`, margin: "0 7px 0 -1px" });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  paintFarm(pen, 13, height / 2, radius, colour, ring);
  return canvas;
}

// Circles shrink in a crowd, so these are made again with each drawing.
function sizeRows(farms) {
  return farms.stored.sizes.map(([label, width]) => legendRow(farmSwatch(farms.largest * width, "#fff"), label));
}

// The key, and the remarks that go under it.
function farmLegend(view, farms) {
  const { classes, ring, uncheckedRing, byYear } = farms.stored;
  const { title, remarks, remarksWithin } = byYear[view.year];
  const count = (test) => farms.ofYear.filter(test).length;
  const lost = count((at) => !farms.points[at]);
  const own = [...remarksWithin, lost && view.say("marks_list_no_point", { count: numberText(lost) })];
  const rows = [EXCEEDS_TIER, 0, UNKNOWN_TIER].map((tier) =>
    legendRow(
      farmSwatch(5, classes[tier].colour),
      classes[tier].label,
      count((at) => farms.tiers(at) === tier),
    ),
  );
  if (view.data.marks.zones) {
    rows.push(
      legendRow(
        farmSwatch(4, "#fff", ring),
        view.say("marks_inside"),
        count((at) => farms.flagged(at, IN_ZONE)),
      ),
    );
  }
  const unchecked = count((at) => farms.flagged(at, UNCHECKED));
  if (unchecked) rows.push(legendRow(farmSwatch(4, "#fff", uncheckedRing), view.say("marks_unchecked"), unchecked));
  farms.sizeKey = element("ul", {}, sizeRows(farms));
  const heading = element("h2", {}, title, element("span", { className: "gm-count" }, view.say("marks_farms")));
  return [
    farms.ofYear.length ? [heading, element("ul", { className: "gm-farm-key" }, rows), farms.sizeKey] : [heading],
    (view.within ? own : remarks).map(smallPrint),
  ];
}

const farmSign = (farms, at, name) => farms.view.data.signs[farms.rows[name].signs(at)];

function farmText(farms, at, name) {
  const value = farms.rows[name].read(at);
  if (value === null) return "–";
  return withSign(farmSign(farms, at, name), typeof value === "number" ? numberText(value) : value);
}

function farmWhereabouts(farms, at) {
  const region = farms.view.byCode(farms.code(at));
  return [region ? region.title : farms.name(at) || farms.code(at), farms.years(at)].filter(Boolean).join(" · ");
}

function farmFigures(farms, at, count) {
  const exceeds = farms.tiers(at) === EXCEEDS_TIER;
  const over = { status: exceeds, land_short_ha: exceeds, keep_out: farms.flagged(at, IN_ZONE) };
  const isAsStatus = (name) => farms.rows[name].read(at) === farms.rows.status.read(at);
  for (const name of ["n_status", "p_status"]) over[name] = exceeds && isAsStatus(name);
  const rows = Object.entries(farms.rows)
    .slice(0, count)
    .map(([name, { label, unit }]) => figureRow(label, farmText(farms, at, name), unit, over[name] ? "gm-over" : ""));
  return [
    element("h2", {}, farms.stored.names[at]),
    smallPrint(farmWhereabouts(farms, at)),
    element("table", {}, rows),
    remark(farms.note(at)),
  ];
}

function farmCard(view, farms, at, goTo) {
  return element(
    "section",
    { className: "gm-card gm-farm" },
    closeButton(view),
    farmFigures(farms, at),
    farmList(view, farms, goTo, "beside", farms.beside(at), "status"),
    !farms.points[at] && remark(view.say("marks_no_point")),
    smallPrint(view.say("rounded")),
  );
}

function farmButton(farms, at, goTo, ...after) {
  const pick = () => goTo(farms.farm(at));
  return listRow({ title: farms.stored.names[at] }, farmWhereabouts(farms, at), pick, ...after);
}

// A list that grows on demand, since a register may have 100,000 farms.
function farmList(view, farms, goTo, key, chosen, figure) {
  if (!chosen.length) return [];
  const row = (at) => {
    const text = farmText(farms, at, figure);
    const unit = text === "–" ? "" : farms.rows[figure].unit;
    return farmButton(farms, at, goTo, element("span", { className: "gm-farm-figure" }, `${text} ${unit}`));
  };
  const list = element("ul", { className: `gm-list gm-farms-${key}` });
  const heading = element("h3", {}, view.say(`marks_list_${key}`, { count: numberText(chosen.length) }));
  return [heading, list, growing(list, chosen, row, FIRST_FARMS, MORE_FARMS, view.say("marks_more"))];
}

// The farms of the lists as rows for a CSV, each once.
function farmTable(view, farms, listed) {
  const rows = Object.values(farms.rows);
  const heads = rows.map(({ label, unit }) => (unit ? view.say("with_unit", { label, unit }) : label));
  const line = (at) => [
    ...[farms.stored.names[at], farms.name(at), farms.years(at) || null, farmSign(farms, at, "n_t")],
    ...rows.map(({ read }) => read(at)),
    farms.note(at),
  ];
  const first = ["column_farm", "column_parent", "year", "column_sign"].map((key) => view.say(key));
  return [[...first, ...heads, view.say("column_note")], ...[...new Set(listed)].map(line)];
}

// Folded, and not made until opened, unless the farms lead or the reader has opened them before.
function farmLists(view, farms, goTo, leads) {
  const all = farms.ofYear,
    others = farms.ofOtherYears;
  if (!all.length && !others.length) return null;
  const ofTier = (tier) => all.filter((at) => farms.tiers(at) === tier);
  const lists = () => {
    const short = ofTier(EXCEEDS_TIER).map((at) => [at, farms.rows.land_short_ha.read(at)]);
    const kinds = [
      ["changed", all.filter((at) => farms.flagged(at, CHANGED)).reverse(), "status"],
      ["inside", all.filter((at) => farms.flagged(at, IN_ZONE)).reverse(), "keep_out"],
      ["unchecked", all.filter((at) => farms.flagged(at, UNCHECKED)).reverse(), "keep_out_m"],
      ["short", short.sort((a, b) => b[1] - a[1]).map(([at]) => at), "land_short_ha"],
      ["unknown", ofTier(UNKNOWN_TIER), "status"],
      ["no_point", all.filter((at) => !farms.points[at]).reverse(), "status"],
      ["other_years", [...others].reverse(), "status"],
    ];
    const listed = kinds.flatMap(([, chosen]) => chosen);
    const save = () => saveCsv(view, farmTable(view, farms, listed), view.say("column_farm"));
    return [
      listed.length && linkButton(view.say("csv"), save, "gm-csv"),
      kinds.map((list) => farmList(view, farms, goTo, ...list)),
    ];
  };
  const { title } = farms.stored.byYear[view.year];
  const [count, unknown] = [EXCEEDS_TIER, UNKNOWN_TIER].map((tier) => numberText(ofTier(tier).length));
  const counts = all.length ? { count, unknown, total: numberText(all.length) } : { count: numberText(others.length) };
  const summary = view.say(all.length ? "marks_summary" : "marks_list_other_years", { title, ...counts });
  const body = element("div"),
    open = farms.listsOpen === undefined ? leads : farms.listsOpen;
  const section = element("details", { className: "gm-farms", open }, element("summary", {}, summary), body);
  section.firstChild.onclick = () => {
    farms.listsOpen = !section.open;
    if (farms.listsOpen) fill(body, lists());
  };
  if (open) fill(body, lists());
  return section;
}
