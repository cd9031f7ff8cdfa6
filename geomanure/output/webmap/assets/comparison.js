// What the page says of two results side by side. A is the earlier one, and all the other figures are B's.

const UNSURE_CHANGE = 1,
  VERDICT_CHANGED = 2;

const readEarlier = (stored) => ({
  ...stored,
  values: mapValues(stored.values, values),
  verdicts: mapValues(stored.verdicts, (columns) => mapValues(columns, values)),
  flags: column(stored.flags),
  signs: column(stored.signs),
});

const changeFlagged = (region, flag) => Boolean(region.level.earlier.flags(region.at) & flag);

const earlierValue = (region, field) => region.level.earlier.values[field](region.at);

const earlierSign = (view, region) => view.data.signs[region.level.earlier.signs(region.at)];

const earlierText = (view, region, field) =>
  view.figureText(field, earlierValue(region, field), earlierSign(view, region));

function earlierVerdict(view, region, field) {
  const text = region.level.earlier.verdicts[field].textA(region.at);
  return text && field === "grade" ? withSign(earlierSign(view, region), text) : text;
}

// The verdicts that either side has, in words. An older result holds A's on its finest level alone.
function verdictPairs(view, region) {
  const pairs = Object.entries(region.level.earlier.verdicts).map(([field, columns]) => {
    const [a, b] = [columns.a(region.at), columns.b(region.at)];
    if (!(field in view.data.fields) || !(a || b)) return null;
    const textB = field === "grade" ? b && withSign(view.sign(region, field), b) : view.value(region, field);
    const texts = [earlierVerdict(view, region, field) || "–", textB || "–"];
    return { field, texts, now: b, isChanged: a !== b && changeFlagged(region, VERDICT_CHANGED) };
  });
  return pairs.filter(Boolean);
}

function sideBySide(view, region) {
  const { fields, judged, sides } = view.data;
  const figures = [...new Set([view.compared, judged.n, judged.p])].filter((field) => `${field}_change` in fields);
  const figureLines = figures.map((field) => ({
    ...fields[field],
    cells: [earlierText(view, region, field), view.text(region, field), view.text(region, `${field}_change`)],
  }));
  const pairs = verdictPairs(view, region);
  const verdictLines = pairs.map(({ field, texts, isChanged }) => ({
    label: fields[field].label,
    cells: [...texts, isChanged ? view.say("changed") : ""],
    tone: isChanged ? "gm-changed" : "",
  }));
  return [
    columnsTable("gm-sides", ["", "A", "B", view.say("change")], [...figureLines, ...verdictLines]),
    smallPrint(view.say("sides", sides)),
    earlierSign(view, region) && smallPrint(view.say("sign_in_a")),
    !pairs.length && changeFlagged(region, VERDICT_CHANGED) && remark(view.say("some_changed")),
    changeFlagged(region, UNSURE_CHANGE) && remark(view.say("legend_unsure_change")),
  ];
}

// The regions whose verdicts changed, those that now exceed or may exceed first; then all by the size of their change.
function changeSections(view) {
  const { regions, field, compared } = view;
  const change = (region) => view.value(region, field);
  const figures = (region) => [
    figureLine(view.text(region, field) + (changeFlagged(region, UNSURE_CHANGE) ? ` (${view.say("uncertain")})` : "")),
    figureLine(`${earlierText(view, region, compared)} → ${view.text(region, compared)}`, "gm-small"),
  ];
  const changedPairs = (region) => verdictPairs(view, region).filter(({ isChanged }) => isChanged);
  const verdictLine = ({ field: name, texts, now }) =>
    figureLine(
      `${view.say(name === "grade" ? name : name[0])} ${texts.join(" → ")}`,
      now === "exceeds" ? "gm-over" : "",
    );
  const gravity = ({ now }) => ({ exceeds: 4, unknown: 3, within: 2 })[now] || 1;
  const changed = sortedBy(
    regions.filter((one) => changeFlagged(one, VERDICT_CHANGED)),
    (region) => Math.max(0, ...changedPairs(region).map(gravity)),
  );
  const counts = { count: numberText(changed.length), total: numberText(regions.length) };
  const verdictsSection = {
    key: "changes",
    name: view.say("changed_list"),
    heading: [
      element("h2", {}, view.say("changed_count", counts)),
      smallPrint(view.say("sides", view.data.sides)),
      regions.some((one) => earlierSign(view, one)) && smallPrint(view.say("sign_in_a")),
    ],
    regions: changed,
    figures: (region) => (changedPairs(region).length ? changedPairs(region).map(verdictLine) : figures(region)),
  };
  const signs = { rose: 1, fell: -1, same: 0, not_compared: null };
  const bySign = Object.entries(signs).flatMap(([key, sign]) => {
    const own = regions.filter((one) => (change(one) === null ? null : Math.sign(change(one))) === sign);
    const largestFirst = sortedBy(own, (one) => Math.abs(change(one)));
    return own.length ? [countedSection(view, key, largestFirst, sign === null ? () => [] : figures)] : [];
  });
  captionFirst(bySign, view.data.fields[field].heading);
  return [verdictsSection, ...bySign];
}

// The columns of A in the list's CSV.
function earlierColumns(view) {
  if (!view.compared) return [];
  const { fields } = view.data,
    { verdicts } = view.level.earlier;
  const inA = (field) => view.say("in_a", { label: fields[field].heading });
  const verdict = (field) => [inA(field), (region) => earlierVerdict(view, region, field)];
  return [
    ...["a", "b"].map((side) => [side.toUpperCase(), () => view.data.sides[side]]),
    [inA(view.compared), (region) => earlierValue(region, view.compared)],
    ...Object.keys(verdicts)
      .filter((field) => field in fields)
      .map(verdict),
    [view.say("doubt_in_a"), (region) => (earlierSign(view, region) ? view.say("legend_doubtful") : "")],
    [view.say("change"), (region) => (changeFlagged(region, UNSURE_CHANGE) ? view.say("legend_unsure_change") : "")],
  ];
}
