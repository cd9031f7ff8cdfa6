// The legend of what is drawn, with the number of regions in each class.

function swatch(style) {
  const made = element("span", { className: "gm-swatch" });
  Object.assign(made.style, style);
  return made;
}

function legendRow(symbol, label, count) {
  const counted = count === undefined ? null : element("span", { className: "gm-count" }, numberText(count));
  return element("li", {}, symbol, element("span", { className: "gm-label" }, label), counted);
}

function limitText(view, nutrient) {
  const field = `${nutrient}_kg_ha`;
  const limit = numberText(view.level.columns[field].limitValue);
  return view.say(`limit_${nutrient}`, { limit, unit: view.data.fields[field].unit });
}

function classRows(view) {
  const { entries, limit, listed } = view.column;
  const counts = new Map(entries.map((entry) => [entry, 0]));
  for (const region of view.level.regions) counts.set(view.entry(region), counts.get(view.entry(region)) + 1);
  // The shades of "unknown", and "no data", are listed only where they occur.
  return entries.flatMap((entry, at) => {
    if ((at >= listed || view.bare) && !counts.get(entry)) return [];
    const row = legendRow(swatch({ background: entry.colour }), entry.label, counts.get(entry));
    const firstOver = limit && entry.verdict === "exceeds" && entries[at - 1].verdict === "within";
    return firstOver ? [element("li", { className: "gm-limit" }, limit), row] : [row];
  });
}

function markRows(view) {
  const pattern = (mark) => ({ backgroundImage: `url(${tile(mark, "#444").toDataURL()})` });
  const marks = [
    ["legend_doubtful", pattern(HATCHED), (region) => view.marked(region, HATCHED)],
    ["legend_estimated", pattern(DOTTED), (region) => view.marked(region, DOTTED)],
    ["outlined", { border: `2px solid ${EXCEEDS_OUTLINE}` }, (region) => view.outlined && view.exceeds(region)],
  ];
  return marks.flatMap(([key, style, applies]) => {
    const count = view.level.regions.filter(applies).length;
    return count ? [legendRow(swatch(style), view.say(key), count)] : [];
  });
}

function flowRows(view) {
  const most = view.shownFlows[0].tonnes,
    { unit } = view.data.flows;
  const rows = [most, most / 10]
    .map((tonnes) => Number(tonnes.toPrecision(1)))
    .map((tonnes) => {
      const line = swatch({ background: FLOW_COLOUR, border: "none", height: `${flowWidth(tonnes, most)}px` });
      return legendRow(line, `${numberText(tonnes)} ${unit}`);
    });
  return [
    element("h2", {}, `${view.say("flows")} →`),
    element("ul", {}, rows),
    element("p", { className: "gm-small" }, view.say("straight")),
  ];
}

function legendOf(view) {
  const nutrients = /^([np]_)?status(_after)?$/.test(view.field) ? [...(view.nutrient || "np")] : [];
  const limits = nutrients.map((nutrient) => (view.byCrops ? view.say("limit_crops") : limitText(view, nutrient)));
  const remarks = [!view.bare && view.column.note, ...new Set(limits)].filter(Boolean);
  return [
    element("h2", {}, view.column.title, element("span", { className: "gm-count" }, view.say("regions"))),
    element("ul", {}, classRows(view), markRows(view)),
    ...remarks.map((text) => element("p", { className: "gm-small" }, text)),
    ...(view.shownFlows.length ? flowRows(view) : []),
  ];
}
