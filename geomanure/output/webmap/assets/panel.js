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
  slider.oninput = () => view.set({ year: Number(slider.value) });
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
    fill(list, rows.length ? rows : element("li", { className: "gm-small" }, view.say("no_match")));
  };
  box.onkeydown = ({ key, isComposing }) => {
    // Enter also ends a word in a Chinese input method.
    if (key === "Enter" && !isComposing && list.querySelector("button")) list.querySelector("button").click();
  };
  return element("div", { className: "gm-search" }, box, list);
}

function ranking(view, goTo) {
  const { regions } = view.level;
  const passed = (region) => [...(view.nutrient || "np")].filter((one) => view.exceeds(region, `${one}_status${view.state}`));
  const times = (region) =>
    Math.max(...passed(region).map((one) => view.value(region, `${one}_kg_ha${view.state}`) / view.data.limits[one]));
  const over = regions.filter((region) => view.exceeds(region)).map((region) => ({ region, times: times(region) }));
  over.sort((a, b) => b.times - a.times);
  const unknown = regions.filter((region) => !view.entry(region, view.verdictField).verdict).length;
  const row = ({ region }) => {
    const loads = passed(region).map((one) =>
      element("span", {}, `${view.say(one)} ${view.text(region, `${one}_kg_ha${view.state}`)}`),
    );
    const parent = view.level.parents.words.length > 1 && view.byCode.get(region.parent);
    const aside = [
      parent && parent.title !== region.title && parent.names[0],
      view.marked(region, ESTIMATED) && view.say("legend_estimated"),
    ];
    return regionButton(
      region,
      aside.filter(Boolean).join(" · "),
      goTo,
      element("span", { className: "gm-over" }, loads),
    );
  };
  const list = element("ol", { className: "gm-list gm-ranking" }, over.slice(0, FIRST_RANKED).map(row));
  const more = element("button", { className: "gm-link" }, view.say("show_all", { count: numberText(over.length) }));
  more.onclick = () => {
    fill(list, over.map(row));
    more.remove();
  };
  const counts = { count: numberText(over.length), total: numberText(regions.length) };
  const findings = findingList(view, view.data.findings);
  return element(
    "section",
    {},
    element("h2", {}, view.state && view.say("after"), view.say(`over_${view.nutrient || "any"}`, counts)),
    unknown && element("p", { className: "gm-note" }, view.say("unknown", { count: numberText(unknown) })),
    over.length && element("p", { className: "gm-small" }, view.say("ranked", view.data.fields.n_kg_ha)),
    list,
    over.length > FIRST_RANKED && more,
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
  if (view.hasFigures(view.year)) return "";
  const years = view.data.years.filter((_, at) => view.hasFigures(at));
  return years.length ? view.say("other_years", { year: view.yearText, years: years.join(", ") }) : view.say("nothing");
}
