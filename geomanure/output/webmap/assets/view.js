// The result, and which field, level, year and region are being shown.

// A region is hatched or dotted only for a doubt or an estimate that not all share.
const HATCHED = 1,
  DOTTED = 2,
  LOWER_BOUND = 4,
  DOUBTFUL = 8;
const MOST_OUTLINED = 600;

// Children that are strings become text, never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

function fill(parent, ...children) {
  parent.textContent = "";
  parent.append(...children.flat().filter(Boolean));
}

const NUMBERS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 17 });
const numberText = (value) => NUMBERS.format(value);

function readLevel(level, shapes, lang) {
  const parents = values(level.parents);
  const columns = Object.entries(level.columns).map(([name, stored]) => [
    name,
    {
      ...stored,
      entries: stored.entries.map(([label, colour, verdict]) => ({ label, colour, verdict })),
      classes: column(stored.classes),
      values: values(stored.values),
      range: stored.range && stored.range.map(values),
    },
  ]);
  const read = {
    ...level,
    columns: Object.fromEntries(columns),
    marks: column(level.marks),
    notes: values(level.notes),
    species: level.species.map((kind) => ({ ...kind, n: column(kind.n), p: column(kind.p) })),
  };
  read.regions = level.code.map((code, at) => {
    const own = level.name[at] || code,
      english = level.name_en[at] || own;
    const names = lang === "en" && english !== own ? [english, own] : [own];
    return { level: read, at, code, names, english, title: names.join(" "), parent: parents(at), shape: shapes[at] };
  });
  return read;
}

class View {
  constructor(data) {
    this.data = data;
    this.plane = plane(data.outlines);
    const shapes = unpackShapes(data.outlines, this.plane);
    this.levels = data.levels.map((level) => readLevel(level, shapes.splice(0, level.code.length), data.lang));
    this.byCode = new Map(
      this.levels
        .flatMap((level) => level.regions)
        .reverse()
        .map((one) => [one.code, one]),
    );
    this.context = data.context.map((line) => line.map(this.plane.fromDegrees));
    this.flows = data.flows ? this.readFlows(data.flows) : [];
    this.listeners = [];
    Object.assign(this, data.first, { level: this.levels[data.first.level], chosen: null, picked: null });
    this.marks = data.marks && new Marks(this);
  }

  readFlows({ lines, from, to, figures, size }) {
    const columns = Object.values(figures).map((stored) => ({ ...stored, read: values(stored) }));
    const tonnes = values(figures[size]);
    const name = (code) => (this.byCode.has(code) ? this.byCode.get(code).title : code);
    return lines.map((line, at) => ({
      ends: line.map(this.plane.fromDegrees),
      tonnes: tonnes(at),
      title: `${name(from[at])} → ${name(to[at])}`,
      figures: columns.map(({ label, unit, read }) => ({ label, unit, value: read(at) })),
    }));
  }

  // A region is `chosen` and a farm is `picked`. There is one card, so choosing puts the farm away.
  set(changes) {
    if ("chosen" in changes) this.picked = null;
    Object.assign(this, changes);
    if (this.chosen && this.chosen.level !== this.level) this.chosen = null;
    this.listeners.forEach((listener) => listener());
  }

  say(key, params = {}) {
    return this.data.labels[key].replace(/\{(\w+)\}/g, (_, name) => params[name]);
  }

  get column() {
    return this.level.columns[this.field];
  }

  get yearText() {
    return String(this.data.years[this.year] || this.say("no_year"));
  }

  // "n" or "p" where the field is about one of them.
  get nutrient() {
    return /^[np]_/.test(this.field) ? this.field[0] : "";
  }

  // "_after" where the field is the state after a transport plan, so that the ranking shows the same state.
  get state() {
    return this.field.endsWith("_after") ? "_after" : "";
  }

  get verdictField() {
    return (this.nutrient ? `${this.nutrient}_status` : "status") + this.state;
  }

  // The figure that is set against a nutrient's limit: the load, or the index where the crops set the limit.
  judged(nutrient) {
    return this.data.judged[nutrient] + this.state;
  }

  get byCrops() {
    return this.data.judged.n === "n_index";
  }

  // Whether the colours leave it unsaid which regions exceed, so that these need an outline.
  // Among thousands of regions the outlines would hide the colours.
  get outlined() {
    return this.level.regions.length <= MOST_OUTLINED && !this.column.entries.some((entry) => entry.verdict);
  }

  // Flows belong to the finest level and to one year.
  get shownFlows() {
    return this.flows.length && this.level === this.levels[0] && this.year === this.data.flows.year ? this.flows : [];
  }

  cell(region, year = this.year) {
    return year * region.level.regions.length + region.at;
  }

  entry(region, field = this.field, year = this.year) {
    const { entries, classes } = region.level.columns[field];
    return entries[classes(this.cell(region, year))];
  }

  value(region, field, year = this.year) {
    return region.level.columns[field].values(this.cell(region, year));
  }

  marked(region, mark, year = this.year) {
    return Boolean(region.level.marks(this.cell(region, year)) & mark);
  }

  exceeds(region, field = this.verdictField) {
    return this.entry(region, field).verdict === "exceeds";
  }

  text(region, field, year = this.year) {
    const value = this.value(region, field, year);
    if (value === null) return "–";
    const atLeast = this.data.fields[field].grows && this.marked(region, LOWER_BOUND, year);
    return (atLeast ? "≥ " : "") + (typeof value === "number" ? numberText(value) : value);
  }

  rangeText(region, field) {
    const [low = null, high = null] = (region.level.columns[field].range || []).map((read) => read(this.cell(region)));
    if (low === null) return "";
    return high === null ? `≥ ${numberText(low)}` : `${numberText(low)} – ${numberText(high)}`;
  }

  hasFigures(year) {
    const noData = this.column.entries[this.column.entries.length - 1];
    return this.level.regions.some((region) => this.entry(region, this.field, year) !== noData);
  }

  // Whether all the colour on the map is the farms', as with a register alone.
  get bare() {
    return Boolean(this.marks) && this.marks.on && !this.hasFigures(this.year) && this.marks.leads;
  }

  // The region's parent and code, which tell namesakes apart.
  whereabouts(region) {
    const parent = this.byCode.get(region.parent);
    return [parent && parent.names[0], region.code !== region.title && region.code].filter(Boolean).join(" · ");
  }
}
