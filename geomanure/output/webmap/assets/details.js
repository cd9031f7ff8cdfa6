// What is said of one region or flow: a tooltip, and the card that a click opens.

function figureRow(label, text, unit, className = "") {
  const units = unit && text !== "–" ? element("span", { className: "gm-unit" }, ` ${unit}`) : null;
  return element("tr", { className }, element("th", {}, label), element("td", {}, text, units));
}

function figureTable(view, region, fields) {
  return element(
    "table",
    {},
    [...new Set(fields)].flatMap((field) => {
      const { label, unit } = view.data.fields[field];
      const over = view.exceeds(region, field) ? "gm-over" : "";
      const range = view.rangeText(region, field);
      return [
        figureRow(label, view.text(region, field), unit, over),
        range && figureRow(view.say("range"), range, unit, "gm-range"),
      ];
    }),
  );
}

function keyFigures(view, region) {
  const figures = [...Object.values(view.data.judged), "grade", "pig_units", "capacity_pig_units", "room_pig_units"];
  const usual = figures.filter((field) => view.data.offered.includes(field));
  const note = region.level.notes(view.cell(region));
  return [
    element("h2", {}, region.title),
    element("p", { className: "gm-small" }, [view.whereabouts(region), view.yearText].filter(Boolean).join(" · ")),
    figureTable(view, region, [view.field, view.verdictField, ...usual]),
    note && element("p", { className: "gm-note" }, note),
  ];
}

function flowFigures(flow) {
  const rows = flow.figures.map(({ label, unit, value }) =>
    figureRow(label, value === null ? "–" : numberText(value), unit),
  );
  return [element("h2", {}, flow.title), element("table", {}, rows)];
}

function speciesShares(view, region) {
  const cell = view.cell(region);
  const nutrient = [view.nutrient || "n", "p"].find((one) => region.level.species.some((kind) => kind[one](cell)));
  if (!nutrient) return [];
  const kinds = region.level.species.map((kind) => ({ ...kind, percent: kind[nutrient](cell) / 10 }));
  const rows = kinds
    .filter((kind) => kind.percent)
    .sort((a, b) => b.percent - a.percent)
    .map((kind) => {
      const bar = element("span", { className: "gm-bar" });
      Object.assign(bar.style, { width: `${kind.percent}%`, background: kind.colour });
      const share = `${kind.percent <= 0.1 ? "≤ " : ""}${kind.percent.toFixed(1)}%`;
      // Beside one of its parts, a total stands for what is left of it.
      const isRest = kinds.some((part) => part.percent && part.partOf === kind.name);
      const label = isRest ? view.say("other", { species: kind.label }) : kind.label;
      return element("tr", {}, element("th", {}, label), element("td", {}, bar), element("td", {}, share));
    });
  return [element("h3", {}, view.say(`shares_${nutrient}`)), element("table", { className: "gm-shares" }, rows)];
}

function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.flat().filter(Boolean));
  return made;
}

// A line joins only years that follow one another, so that a gap in the data stays a gap.
function trend(view, region, field) {
  const { years } = view.data;
  const points = years.map((year, at) => ({ year, at, value: view.value(region, field, at) }));
  const known = points.filter(({ value }) => value !== null);
  if (known.length < 2) return [];
  const { limitValue: limit, limit: limitCaption } = region.level.columns[field];
  const heights = [0, limit || 0, ...known.map(({ value }) => value)];
  const low = Math.min(...heights),
    high = Math.max(...heights);
  const [first, last] = [known[0].year, known[known.length - 1].year];
  const left = 14 + 6.2 * Math.max(numberText(high).length, numberText(low).length);
  const x = (year) => left + ((284 - left) * (year - first)) / (last - first);
  const y = (value) => 84 - (74 * (value - low)) / (high - low || 1);
  const rule = (value, className) => drawn("path", { d: `M${left - 6} ${y(value)}H292`, class: className });
  const tick = (value, className = "") =>
    drawn("text", { x: left - 10, y: y(value) + 4, "text-anchor": "end", class: className }, numberText(value));
  const joined = ({ at, year }) => at && points[at - 1].value !== null && years[at - 1] === year - 1;
  const line = known.map((point) => `${joined(point) ? "L" : "M"}${x(point.year)} ${y(point.value)}`).join("");
  const hollow = ({ at }) => view.marked(region, DOUBTFUL, at);
  const dots = known.map((point) =>
    drawn(
      "circle",
      {
        cx: x(point.year),
        cy: y(point.value),
        r: point.at === view.year ? 4.5 : 2.8,
        class: hollow(point) ? "gm-hollow" : "",
      },
      drawn("title", {}, `${point.year}: ${view.text(region, field, point.at)}`),
    ),
  );
  const chart = drawn(
    "svg",
    { viewBox: "0 0 300 104", class: "gm-trend", role: "img" },
    rule(0, "gm-axis"),
    [...new Set([low, high])]
      .filter((value) => !limit || Math.abs(y(value) - y(limit)) > 11)
      .map((value) => tick(value)),
    limit && [rule(limit, "gm-rule"), tick(limit, "gm-over")],
    [first, last].map((year) => drawn("text", { x: x(year), y: 101, "text-anchor": "middle" }, String(year))),
    drawn("path", { d: line }),
    dots,
  );
  const caption = [limit && `┄ ${field.includes("index") ? limitCaption : limitText(view, field[0])}`, known.some(hollow) && view.say("hollow")];
  return [
    element("h3", {}, view.say("trend", { title: region.level.columns[field].title })),
    chart,
    ...caption.filter(Boolean).map((text) => element("p", { className: "gm-small" }, text)),
  ];
}

function trends(view, region) {
  const loads = [...(view.nutrient || "np")].map((nutrient) => view.data.judged[nutrient]);
  const own = view.data.fields[view.field].numeric ? [view.field] : loads;
  // Most years of a long series have no land, and then only the tonnes have a trend.
  const charts = own.flatMap((field) => trend(view, region, field));
  const tonnes = `${view.nutrient || "n"}_t`;
  return charts.length || !(tonnes in view.data.fields) ? charts : trend(view, region, tonnes);
}

function findingList(view, findings, name = "") {
  const shown = findings.filter(({ year }) => !year || year === view.data.years[view.year]);
  return shown
    .sort((a, b) => b.warning - a.warning)
    .map(({ text, warning }) =>
      element("li", { className: warning ? "gm-warning" : "" }, text.split("\ue000").join(name)),
    );
}

function card(view, region) {
  const concerns = (finding) => {
    let at = 0;
    return unpack(finding.regions).some((step) => (at += step) === region.at);
  };
  const findings = findingList(view, region.level.findings.filter(concerns), region.names[0]);
  return element(
    "section",
    { className: "gm-card" },
    element("button", { className: "gm-link", onclick: () => view.set({ chosen: null }) }, view.say("back")),
    keyFigures(view, region),
    speciesShares(view, region),
    trends(view, region),
    findings.length && [element("h3", {}, view.say("findings")), element("ul", { className: "gm-findings" }, findings)],
    element(
      "details",
      {},
      element("summary", {}, view.say("all_figures")),
      figureTable(view, region, view.data.offered),
      element("p", { className: "gm-small" }, view.say("rounded")),
    ),
  );
}
