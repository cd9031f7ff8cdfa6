// Fits the map to what is to be seen, and keeps it fitted while the window changes.

// A chosen region takes this share of the map's free part, which leaves room for its neighbours.
const CHOSEN_SHARE = 0.6;
const EDGE_PX = 16;

const scaleOf = (map) => map.getZoomScale(map.getZoom(), PLANE_ZOOM);

// What the map shows of the plane, with a margin in pixels.
function boxSeen(map, view, margin = [0, 0]) {
  const half = map.getSize().divideBy(2),
    centre = view.plane.fromLatLng(map.containerPointToLatLng(half));
  const reach = half.add(margin).divideBy(scaleOf(map));
  return L.bounds(centre.subtract(reach), centre.add(reach));
}

// The part of one box that lies in the other, or all of it if they do not meet.
function overlap(one, other) {
  if (!other || !one.overlaps(other)) return one;
  const corner = (end, pick) => [pick(one[end].x, other[end].x), pick(one[end].y, other[end].y)];
  return L.bounds(corner("min", Math.max), corner("max", Math.min));
}

// The box around a shape without its small, far islands, beside which Hainan would be a speck.
function mainBox({ rings }) {
  const [largest, ...others] = sortedBy(
    rings.map((ring) => boxOf([ring])),
    areaOf,
  );
  const kept = others.filter((box) => areaOf(box) > areaOf(largest) / 20 || largest.pad(0.3).intersects(box));
  return L.bounds([largest, ...kept].flatMap(({ min, max }) => [min, max]));
}

// The box around all regions, or around all but a few that lie far off, such as France's overseas departments.
function extent(view, whole) {
  const area = view.within && view.within.shape;
  if (area) return whole ? area.box : mainBox(area);
  const boxes = view.levels[0].regions.filter(({ shape }) => shape).map(({ shape }) => shape.box);
  if (view.context.length) boxes.push(boxOf(view.context));
  if (!boxes.length) return null;
  const around = (some) => boxOf(some.map(({ min, max }) => [min, max]));
  if (whole || view.context.length) return around(boxes);
  const centres = boxes.map((box) => box.getCenter());
  const median = (axis) => Float64Array.from(centres, (centre) => centre[axis]).sort()[boxes.length >> 1];
  const middle = L.point(median("x"), median("y"));
  const nearestFirst = sortedBy(boxes, (box) => -box.getCenter().distanceTo(middle));
  const all = around(nearestFirst.splice(0, Math.floor(0.95 * boxes.length) + 1));
  for (const box of nearestFirst) if (all.pad(0.25).intersects(box)) all.extend(box.min).extend(box.max);
  return all;
}

// `legend` and `buttons` lie over the map, and a region is not to lie under them.
class Framing {
  constructor(map, view, legend, buttons) {
    Object.assign(this, { map, view, legend, buttons, target: null, fitted: "" });
    // Once the reader has moved the map, it stays where it was put.
    map.on("movestart", () => this.moving || (this.target = null));
    // The size changes with the window, with the footer, and when a hidden notebook cell comes into view.
    const observer = new ResizeObserver(() => this.room !== this.fitted && this.refit());
    [map.getContainer(), legend].forEach((one) => observer.observe(one));
  }

  get room() {
    const { offsetWidth, offsetHeight } = this.map.getContainer();
    return [offsetWidth, offsetHeight, this.legend.open].join();
  }

  showAll(whole = false) {
    this.fit(extent(this.view, whole), this.view.within ? 0.96 : 1);
  }

  // With both ends of its hauls, if it has any.
  showRegion(region) {
    if (!region.shape) return;
    const hauls = this.view.shownFlows.filter(({ from, to }) => from.region === region || to.region === region);
    const { min, max } = mainBox(region.shape);
    const box = L.bounds([min, max, ...hauls.flatMap(({ ends }) => ends)]);
    this.fit(box, region.level.regions.length === 1 ? 1 : hauls.length ? 0.8 : CHOSEN_SHARE);
  }

  // At the present scale, or closer.
  showPoint(point, zoom) {
    this.fit(L.bounds(point, point), 1, Math.max(zoom, this.map.getZoom() || 0));
  }

  fit(box, share, mostZoom = this.map.getMaxZoom()) {
    if (box) this.target = { box, share, mostZoom };
    this.refit();
  }

  // The part beside the legend and the part above it, in the map's pixels.
  freeParts() {
    const frame = this.map.getContainer().getBoundingClientRect();
    const [legend, buttons] = [this.legend, this.buttons].map((one) => one.getBoundingClientRect());
    const top = buttons.bottom - frame.top + 2,
      [right, bottom] = [frame.width - EDGE_PX, frame.height - EDGE_PX];
    const whole = L.bounds([EDGE_PX, top], [right, bottom]);
    const parts = [
      [legend.right - frame.left + EDGE_PX, bottom],
      [EDGE_PX, legend.top - frame.top - EDGE_PX / 2],
    ]
      .filter(([left, low]) => right - left > frame.width / 4 && low - top > frame.height / 4)
      .map(([left, low]) => L.bounds([left, top], [right, low]));
    return this.legend.open && parts.length ? parts : [whole];
  }

  refit() {
    const { map, view, target } = this;
    if (!map.getContainer().offsetWidth && Number.isFinite(map.getZoom())) return;
    this.fitted = this.room;
    this.moving = true;
    map.invalidateSize();
    if (target) {
      const size = target.box.getSize();
      const scaleIn = (part) => Math.min(part.getSize().x / size.x, part.getSize().y / size.y);
      const free = this.freeParts().reduce((a, b) => (scaleIn(b) > scaleIn(a) ? b : a));
      const exact = PLANE_ZOOM + Math.log2(scaleIn(free) * target.share);
      const zoom = Math.max(0, Math.min(target.mostZoom, Math.floor(10 * exact) / 10));
      const shift = map.getSize().divideBy(2).subtract(free.getCenter());
      const centre = target.box.getCenter().add(shift.divideBy(2 ** (zoom - PLANE_ZOOM)));
      map.setView(view.plane.toLatLng(centre), zoom, { animate: false });
    }
    this.moving = false;
  }
}
