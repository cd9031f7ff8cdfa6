// Handing the reader a file, and the lists as CSV.

function saveFile(view, blob, extension, subject = view.data.fields[view.field].label) {
  const more = [view.within && view.within.names[0], subject, view.data.years[view.year]];
  const words = [view.title, ...more.filter((word) => !view.title.includes(word))];
  const name = words
    .filter(Boolean)
    .join(" ")
    .replace(/[\s\\/:*?"<>|\x00-\x1f]+/g, " ")
    .slice(0, 80)
    .trim();
  const link = element("a", { href: URL.createObjectURL(blob), download: `${name}.${extension}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// As in output/tables.py: an apostrophe stands before any text that a spreadsheet could take for a formula.
function csvCell(value) {
  if (typeof value !== "string") return value === null || value === undefined ? "" : String(value);
  const text = /^ *[=+\-@\t\r＝＋－＠]/.test(value) ? `'${value}` : value;
  return /[",;\r\n]/.test(text) ? `"${text.replace(/"/g, '""')}"` : text;
}

// Without the byte order mark, Excel garbles Chinese.
function saveCsv(view, rows, subject) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  saveFile(view, new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }), "csv", subject);
}

// One row for each region, under the first section that lists it. A figure stands with its bounds and its verdict.
function regionTable(view, sections) {
  const { fields, years, offered } = view.data;
  const about = (key, field) => view.say(`column_${key}`, { label: fields[field].label });
  const figure = (field) => [fields[field].heading, (region) => view.value(region, field)];
  const bounds = (field) =>
    view.level.columns[field].range
      ? ["low", "high"].map((key, at) => [about(key, field), (region) => view.range(region, field)[at]])
      : [];
  const ofNutrients = NUTRIENTS.map((one) => [one, view.judged(one), `${one}_status${view.state}`]);
  const shown = [
    view.field,
    view.compared,
    view.compared && "grade",
    ...sections.flatMap((section) => section.fields || []),
    `status${view.state}`,
  ];
  const others = [...new Set(shown)].filter((field) => offered.includes(field) && !ofNutrients.flat().includes(field));
  const sign = (region) => ofNutrients.map(([, load]) => view.sign(region, load)).find(Boolean);
  const listOf = new Map();
  for (const { name, regions } of sections) for (const one of regions) if (!listOf.has(one)) listOf.set(one, name);
  // A gas may lack a species that the loads have.
  const ownSign = (field) => {
    const read = (region) => view.sign(region, field);
    const differs = [...listOf.keys()].some((region) => read(region) && read(region) !== sign(region));
    return differs && [`${fields[field].label}: ${view.say("column_sign")}`, read];
  };
  const columns = [
    [view.say("column_list"), (region) => listOf.get(region)],
    [view.say("column_code"), (region) => region.code],
    [view.say("column_name"), (region) => region.local],
    view.data.lang === "en" && [view.say("column_english"), (region) => region.english],
    view.level.above && [view.say("column_parent"), (region) => holderNames(region).reverse().join(" ")],
    [view.say("year"), () => years[view.year]],
    [...listOf.keys()].some(sign) && [view.say("column_sign"), sign],
    ...others.flatMap((field) => [ownSign(field), figure(field)]),
    ...earlierColumns(view),
    ...ofNutrients.flatMap(([nutrient, load, status]) => [
      figure(load),
      ...bounds(load),
      figure(status),
      [about("why", status), (region) => view.why(region, nutrient)],
    ]),
    [view.say("column_note"), (region) => region.level.notes(view.cell(region))],
  ].filter(Boolean);
  return [columns.map(([head]) => head), ...[...listOf.keys()].map((one) => columns.map(([, read]) => read(one)))];
}
