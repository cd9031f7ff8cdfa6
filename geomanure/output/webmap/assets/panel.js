// The controls, the search and the ranked list.

const FIRST_RANKED = 50,
  MOST_MATCHES = 12;

function labelled(text, ...controls) {
  return element("label", { className: "gm-control" }, element("span", {}, text), controls);
}

function controls(view) {
  const { offered, fields, years } = view.data;
  const options = offered.map((name) => element("option", { value: name }, fields[name].label));
  const field = element("select", { className: "gm-field", onchange: () => view.set({ field: field.value }) }, options);
  const levels = view.levels.map((level) => element("button", { onclick: () => view.set({ level }) }, level.label));
  const slider = element("input", { type: "range", min: 0, max: years.length - 1, className: "gm-year" });
  slider.oninput = () => view.set({ year: Number(slider.value), picked: null });
  const year = element("output");
  view.listeners.push(() => {
    field.value = view.field;
    slider.value = view.year;
    slider.setAttribute("aria-valuetext", (year.textContent = view.yearText));
    levels.forEach((button, at) => button.setAttribute("aria-pressed", view.levels[at] === view.level));
  });
  const levelRow = [element("span", {}, view.say("level")), element("div", { className: "gm-levels" }, levels)];
  return [
    labelled(view.say("field"), field),
    levels.length > 1 && element("div", { className: "gm-control" }, levelRow),
    years.length > 1 && labelled(view.say("year"), slider, year),
    view.marks && view.marks.control(),
  ];
}

function regionButton(region, aside, goTo, ...after) {
  const name = element("span", { className: "gm-label" }, region.title, aside && element("small", {}, aside));
  return element("li", {}, element("button", { onclick: () => goTo(region) }, name, after));
}

// Case, accents, full-width forms, spaces and apostrophes make no difference: "luliang" finds Lüliang.
const folded = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f\s'’-]/g, "");

function search(view, goTo) {
  const index = once(() =>
    [...view.levels]
      .reverse()
      .flatMap((level) => level.regions)
      .map((region) => ({ region, keys: [region.code, region.english, ...region.names].map(folded) })),
  );
  const hint = view.say("search");
  const box = element("input", { type: "search", placeholder: hint, title: hint });
  const list = element("ul", { className: "gm-list gm-matches" });
  const pick = (region) => {
    box.value = "";
    fill(list);
    goTo(region);
  };
  box.oninput = () => {
    const wanted = folded(box.value);
    if (!wanted) return fill(list);
    const tests = [(key) => key === wanted, (key) => key.startsWith(wanted), (key) => key.includes(wanted)];
    const found = new Set(tests.flatMap((test) => index().filter(({ keys }) => keys.some(test))));
    const rows = [...found]
      .slice(0, MOST_MATCHES)
      .map(({ region }) => regionButton(region, view.whereabouts(region), pick));
    if (view.marks) rows.push(...view.marks.matches(tests, MOST_MATCHES, pick));
    fill(list, rows.length ? rows : element("li", { className: "gm-small" }, view.say("no_match")));
  };
  box.onkeydown = ({ key, isComposing }) => {
    // Enter also ends a word in a Chinese input method.
    if (key === "Enter" && !isComposing && list.querySelector("button")) list.querySelector("button").click();
  };
  return element("div", { className: "gm-search" }, box, list);
}

// Regions with their loads of the nutrients that `shown` gives for each, the highest against its limit first.
function rankedList(view, goTo, regions, shown, className, tone = "") {
  const times = (region, field) => view.value(region, field) / view.level.columns[field].limitValue;
  const ranked = regions
    .map((region) => ({ region, nutrients: shown(region).filter((one) => view.value(region, view.judged(one)) !== null) }))
    .filter(({ nutrients }) => nutrients.length)
    .map((one) => ({ ...one, times: Math.max(...one.nutrients.map((each) => times(one.region, view.judged(each)))) }))
    .sort((a, b) => b.times - a.times);
  const row = ({ region, nutrients }) => {
    const loads = nutrients.map((one) => {
      const range = !view.entry(region, `${one}_status${view.state}`).verdict && view.rangeText(region, view.judged(one));
      return element("span", {}, `${view.say(one)} ${view.text(region, view.judged(one))}`, range && ` (${range})`);
    });
    const parent = view.level.parents.words.length > 1 && view.byCode.get(region.parent);
    const aside = [
      parent && parent.title !== region.title && parent.names[0],
      view.marked(region, DOTTED) && view.say("legend_estimated"),
    ];
    const figures = element("span", { className: `gm-loads ${tone}` }, loads);
    return regionButton(region, aside.filter(Boolean).join(" · "), goTo, figures);
  };
  const list = element("ol", { className: `gm-list gm-ranked ${className}` }, ranked.slice(0, FIRST_RANKED).map(row));
  const more = element("button", { className: "gm-link" }, view.say("show_all", { count: numberText(ranked.length) }));
  more.onclick = () => {
    fill(list, ranked.map(row));
    more.remove();
  };
  return [list, ranked.length > FIRST_RANKED && more];
}

function ranking(view, goTo) {
  const { regions } = view.level;
  const nutrients = [...(view.nutrient || "np")];
  const passed = (region) => nutrients.filter((one) => view.exceeds(region, `${one}_status${view.state}`));
  const [over, unknown, within] = ["exceeds", "", "within"].map((verdict) =>
    regions.filter((region) => view.entry(region, view.verdictField).verdict === verdict),
  );
  const counts = { count: numberText(over.length), total: numberText(regions.length) };
  const findings = findingList(view, view.data.findings);
  const order = view.byCrops ? view.say("ranked_index") : view.say("ranked", view.data.fields.n_kg_ha);
  return element(
    "section",
    {},
    element("h2", {}, view.state && view.say("after"), view.say(`over_${view.nutrient || "any"}`, counts)),
    element("p", { className: "gm-small" }, order),
    rankedList(view, goTo, over, passed, "gm-ranking", "gm-over"),
    unknown.length && [
      element("p", { className: "gm-note" }, view.say("unknown", { count: numberText(unknown.length) })),
      ...rankedList(view, goTo, unknown, () => nutrients, "gm-unknown"),
    ],
    within.length && [
      element("h3", {}, view.say("within", { count: numberText(within.length) })),
      ...rankedList(view, goTo, within, () => nutrients, "gm-within"),
    ],
    findings.length &&
      element(
        "details",
        {},
        element("summary", {}, view.say("run_findings", { count: findings.length })),
        element("ul", { className: "gm-findings" }, findings),
      ),
  );
}

function emptyNotice(view) {
  if (view.hasFigures(view.year) || view.bare) return "";
  const years = view.data.years.filter((_, at) => view.hasFigures(at));
  return years.length ? view.say("other_years", { year: view.yearText, years: years.join(", ") }) : view.say("nothing");
}
