// The farms: reading them, drawing them as circles, and finding them. A farm is its position in the columns.

const HAS_POINT = 1,
  IN_ZONE = 2,
  UNCHECKED = 4,
  CHANGED = 8;
// A farm's tier is its position in present/farms.py's STACKED.
const UNKNOWN_TIER = 1,
  EXCEEDS_TIER = 2;
const LARGEST_PX = 11,
  LARGEST_IN_A_CROWD_PX = 2.5;
// Among more farms than this, no name would find room.
const MOST_AVOIDED = 300;

// A dark rim inside a white one shows on a region of any colour. A speck has no room for both.
function paintFarm(pen, x, y, radius, colour, ring) {
  const disc = (size, fillStyle) => {
    pen.fillStyle = fillStyle;
    pen.beginPath();
    pen.arc(x, y, size, 0, 2 * Math.PI);
    pen.fill();
  };
  const rim = Math.min(1, radius / 4);
  if (radius <= LARGEST_IN_A_CROWD_PX) {
    disc(radius + (ring ? 1.5 : rim), ring || "#222");
    return disc(radius, colour);
  }
  if (ring) {
    disc(radius + 6 * rim, "#fff");
    disc(radius + 5 * rim, ring);
  }
  disc(radius + 2 * rim, "#fff");
  disc(radius + rim, "#222");
  disc(radius, colour);
}

class Farms {
  constructor(view, stored) {
    Object.assign(this, { view, stored, drawn: [], largest: LARGEST_PX, sizeKey: element("ul") });
    for (const name of ["flags", "tiers", "widths", "years"]) this[name] = column(stored[name]);
    for (const name of ["code", "name", "note"]) this[name] = values(stored[name]);
    this.rows = mapValues(stored.rows, (row) => ({ ...row, read: values(row), signs: column(row.signs) }));
    const next = markPoints(view, stored.points);
    this.points = stored.names.map((_, at) => (this.flagged(at, HAS_POINT) ? next() : null));
    this.keys = once(() => stored.names.map(folded));
    this.byYear = stored.byYear.map(({ year }) =>
      once(() => [...stored.names.keys()].filter((at) => !this.years(at) || this.years(at) === year)),
    );
  }

  // Those of the year on show, in the region that the reader has gone down into.
  get ofYear() {
    const { year, within } = this.view;
    if (!within) return this.byYear[year]();
    if (!this.narrowed || this.narrowed.year !== year || this.narrowed.within !== within) {
      this.narrowed = { year, within, farms: this.byYear[year]().filter((at) => this.isWithin(at)) };
    }
    return this.narrowed.farms;
  }

  isWithin(at) {
    const { within } = this.view,
      region = this.view.byCode(this.code(at));
    return Boolean(region) && (region === within || holders(region).includes(within));
  }

  flagged(at, flag) {
    return Boolean(this.flags(at) & flag);
  }

  radius(at) {
    return (this.largest * this.widths(at)) / this.stored.widthSteps;
  }

  paint(painter, at) {
    const { x, y } = painter.pixel(this.points[at]);
    const { classes, ring, uncheckedRing } = this.stored;
    const around = this.flagged(at, IN_ZONE) ? ring : this.flagged(at, UNCHECKED) && uncheckedRing;
    paintFarm(painter.pen, x, y, this.radius(at), classes[this.tiers(at)].colour, around);
  }

  place(painter) {
    const { seen, scale } = painter;
    const { min, max } = seen;
    const inSight = this.ofYear.filter((at) => {
      const point = this.points[at];
      return point && point.x >= min.x && point.x <= max.x && point.y >= min.y && point.y <= max.y;
    });
    this.largest = Math.max(LARGEST_IN_A_CROWD_PX, Math.min(LARGEST_PX, this.spacing(inSight, scale) / 3));
    this.drawn = inSight.length > 2000 ? this.topmost(inSight, min, 2.5 / scale) : inSight;
    return (inSight.length > MOST_AVOIDED ? [] : inSight).map((at) => {
      const middle = painter.pixel(this.points[at]),
        reach = this.radius(at) + (this.flagged(at, IN_ZONE | UNCHECKED) ? 6 : 2);
      return L.bounds(middle.subtract([reach, reach]), middle.add([reach, reach]));
    });
  }

  draw(painter) {
    const { pen, seen } = painter;
    for (const at of this.drawn) this.paint(painter, at);
    const picked = this.view.picked && this.view.picked.at;
    if (this.points[picked] && seen.contains(this.points[picked]) && this.ofYear.includes(picked)) {
      const { x, y } = painter.pixel(this.points[picked]);
      const halo = new Path2D();
      halo.arc(x, y, this.radius(picked) + 9, 0, 2 * Math.PI);
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: 5 }).stroke(halo);
      Object.assign(pen, { strokeStyle: "#111", lineWidth: 2 }).stroke(halo);
      this.paint(painter, picked);
    }
    fill(this.sizeKey, sizeRows(this));
  }

  // The pixels between the farms if they were spread evenly, over no less than a small patch.
  spacing(farms, scale) {
    if (farms.length < 10) return Infinity;
    const { x, y } = boxOf([farms.map((at) => this.points[at])]).getSize();
    return Math.sqrt((Math.max(x * scale, 80) * Math.max(y * scale, 80)) / farms.length);
  }

  // Of the farms in one small square, only that which would lie on top: the others would be hidden anyway.
  topmost(farms, corner, side) {
    const taken = new Set();
    const isFirst = (at) => {
      const { x, y } = this.points[at];
      const square = Math.floor((x - corner.x) / side) * 8192 + Math.floor((y - corner.y) / side);
      return !taken.has(square) && taken.add(square);
    };
    return [...farms].reverse().filter(isFirst).reverse();
  }

  at(point, { scale }) {
    for (let place = this.drawn.length - 1; place >= 0; place--) {
      const at = this.drawn[place];
      if (this.points[at].distanceTo(point) * scale <= this.radius(at) + 2) return this.farm(at);
    }
  }

  // The farm as something to show and to go to. `year` is that of a map which has it, if any has.
  farm(at) {
    const { view } = this;
    const onMap = (year) => !this.years(at) || this.stored.byYear[year].year === this.years(at);
    return {
      at,
      point: this.points[at],
      year: [view.year, ...this.stored.byYear.keys()].find(onMap),
      tip: () => farmFigures(this, at, this.stored.inTip),
      cell: this.rows.cell.read(at),
      card: (goTo) => farmCard(view, this, at, goTo),
    };
  }

  // The farm that stands there in the register; that of this year, if several do.
  inCell(cell, year) {
    const found = [...this.stored.names.keys()].filter((at) => this.rows.cell.read(at) === cell);
    return found.length ? this.farm([...found.filter((at) => this.years(at) === year), ...found][0]) : null;
  }

  // The others on a farm's point, of which only the top one can be clicked.
  beside(farm) {
    const point = this.points[farm];
    return point ? this.ofYear.filter((at) => at !== farm && this.points[at] && this.points[at].equals(point)) : [];
  }

  // Those of a year that has no map.
  get ofOtherYears() {
    const mapped = [0, ...this.stored.byYear.map(({ year }) => year)];
    const others = [...this.stored.names.keys()].filter((at) => !mapped.includes(this.years(at)));
    return this.view.within ? others.filter((at) => this.isWithin(at)) : others;
  }

  // The best matches first, and among those the farms of the year on show.
  matches(tests) {
    const found = new Set(),
      keys = this.keys();
    for (const test of tests) {
      for (const among of [this.ofYear, keys.keys()]) {
        for (const at of among) if (test(keys[at])) found.add(at);
      }
    }
    return [...found];
  }
}
