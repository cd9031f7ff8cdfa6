// Draws the regions, their marks and names, and the flows, on one canvas; and finds what lies under the pointer.

const FONT = '"Segoe UI", "Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", system-ui, sans-serif';
const EXCEEDS_OUTLINE = "#99000d",
  FLOW_COLOUR = "#1b1b1b";
// A region smaller than this on the screen is a speck, and gets a dot if it would otherwise be missed.
const SPECK_PX = 3;
const WIDEST_FLOW_PX = 9;
// How far the canvas reaches beyond the screen, as a share of it, so that a drag shows no bare edge.
const MARGIN = 0.25;

function tile(mark, ink, ratio = 1) {
  const size = Math.round(8 * ratio);
  const canvas = element("canvas", { width: size, height: size });
  const pen = canvas.getContext("2d");
  pen.scale(size / 8, size / 8);
  pen.fillStyle = pen.strokeStyle = ink;
  pen.lineWidth = 0.8;
  if (mark === HATCHED) pen.stroke(new Path2D("M-1 9L9 -1M-1 1L1 -1M7 9L9 7"));
  else pen.fill(new Path2D("M1 2a1 1 0 1 0 0 -.01M5 6a1 1 0 1 0 0 -.01"));
  return canvas;
}

function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 130;
}

const inkOn = (colour) => (isDark(colour) ? "rgba(255,255,255,.55)" : "rgba(40,40,40,.45)");

const flowWidth = (tonnes, most) => Math.max(1, WIDEST_FLOW_PX * Math.sqrt(tonnes / most) || 0);

class Drawing {
  constructor(map, view) {
    Object.assign(this, { map, view, canvas: element("canvas", { className: "gm-regions" }) });
    this.pen = this.canvas.getContext("2d");
    // Between the base map and the layers that users add.
    map.createPane("regions").style.zIndex = 350;
    const options = { pane: "regions", opacity: view.data.basemap ? 0.8 : 1 };
    this.overlay = L.svgOverlay(this.canvas, map.getBounds(), options).addTo(map);
    this.hovered = L.polyline([], { pane: "regions", color: "#111", weight: 1.5, interactive: false }).addTo(map);
    map.on("moveend", () => this.draw());
  }

  draw() {
    const { map, view, pen, canvas } = this;
    const size = map.getSize(),
      margin = size.multiplyBy(MARGIN).round(),
      whole = size.add(margin).add(margin);
    const [from, to] = [margin.multiplyBy(-1), size.add(margin)].map((at) => map.containerPointToLatLng(at));
    this.overlay.setBounds(L.latLngBounds(from, to));
    this.ratio = window.devicePixelRatio || 1;
    this.scale = map.getZoomScale(map.getZoom(), PLANE_ZOOM);
    const centre = view.plane.fromLatLng(map.containerPointToLatLng(size.divideBy(2)));
    this.corner = centre.subtract(whole.divideBy(2 * this.scale));
    const seen = L.bounds(this.corner, this.corner.add(whole.divideBy(this.scale)));
    this.seen = seen;
    const inSight = (level) => level.regions.filter(({ shape }) => shape && seen.intersects(shape.box));
    Object.assign(canvas, { width: whole.x * this.ratio, height: whole.y * this.ratio });
    pen.lineJoin = "round";

    const regions = inSight(view.level);
    const zoom = this.ratio * this.scale;
    pen.setTransform(zoom, 0, 0, zoom, -this.corner.x * zoom, -this.corner.y * zoom);
    this.paint(regions);
    const crowded = regions.length > 600;
    // Borders would cover regions that have only a few pixels each.
    const roomy = (size.x * size.y) / regions.length > 150;
    if (roomy) this.outline(regions, crowded ? "rgba(60,60,60,.25)" : "rgba(60,60,60,.6)", crowded ? 0.4 : 0.6);
    const above = view.levels.slice(view.levels.indexOf(view.level) + 1);
    for (const level of crowded ? above.slice(-1) : above) this.outline(inSight(level), "#444", roomy ? 0.9 : 0.5);
    if (view.outlined)
      this.outline(
        regions.filter((one) => view.exceeds(one)),
        EXCEEDS_OUTLINE,
        crowded ? 0.8 : 1.8,
      );
    this.stroke(pathOf(view.context), "#444", 1.6);
    if (view.chosen && view.chosen.shape) {
      this.outline([view.chosen], "#fff", 5);
      this.outline([view.chosen], "#111", 2.5);
    }
    pen.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    this.dots(regions);
    if (!crowded) this.names(regions);
    this.arrows();
    if (view.marks) view.marks.draw(this);
  }

  pixel(point) {
    return point.subtract(this.corner).multiplyBy(this.scale);
  }

  paint(regions) {
    const { pen, view } = this;
    const patterns = {};
    for (const region of regions) {
      const { colour } = view.entry(region);
      pen.fillStyle = colour;
      pen.fill(region.shape.path(), "evenodd");
      for (const mark of [HATCHED, DOTTED].filter((one) => view.marked(region, one))) {
        if (!patterns[mark + colour]) {
          patterns[mark + colour] = pen.createPattern(tile(mark, inkOn(colour), this.ratio), "repeat");
          patterns[mark + colour].setTransform(pen.getTransform().inverse());
        }
        pen.fillStyle = patterns[mark + colour];
        pen.fill(region.shape.path(), "evenodd");
      }
    }
  }

  stroke(path, colour, widthPx) {
    this.pen.strokeStyle = colour;
    this.pen.lineWidth = widthPx / this.scale;
    this.pen.stroke(path);
  }

  outline(regions, colour, widthPx) {
    for (const { shape } of regions) this.stroke(shape.path(), colour, widthPx);
  }

  dots(regions) {
    const { pen, view } = this;
    const isSpeck = ({ shape }) => shape.box.min.distanceTo(shape.box.max) * this.scale < SPECK_PX;
    this.specks = regions.filter((one) => isSpeck(one) && (regions.length <= 600 || view.exceeds(one)));
    pen.lineWidth = 0.7;
    pen.strokeStyle = "#444";
    for (const region of this.specks) {
      const { x, y } = this.pixel(region.shape.box.getCenter());
      pen.fillStyle = view.entry(region).colour;
      pen.beginPath();
      pen.arc(x, y, regions.length > 600 ? 1.5 : SPECK_PX, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }

  arrows() {
    const { pen } = this;
    const flows = this.view.shownFlows;
    for (const flow of flows) {
      const [from, to] = flow.ends.map((end) => this.pixel(end));
      // An arrow stops short at both ends, where the names are.
      const gap = Math.min(16, from.distanceTo(to) / 8),
        length = from.distanceTo(to) - 2 * gap;
      const half = Math.min(flowWidth(flow.tonnes, flows[0].tonnes), 0.5 + length / 4) / 2;
      const head = Math.min(6 + 3 * half, length * 0.6),
        neck = length - head,
        barb = half + head / 3;
      const corners = [
        [0, half],
        [neck, half],
        [neck, barb],
        [length, 0],
        [neck, -barb],
        [neck, -half],
        [0, -half],
      ];
      const arrow = new Path2D(`M${corners.join("L")}Z`);
      pen.save();
      pen.translate(from.x, from.y);
      pen.rotate(Math.atan2(to.y - from.y, to.x - from.x));
      pen.translate(gap, 0);
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.2, fillStyle: FLOW_COLOUR });
      pen.stroke(arrow);
      pen.fill(arrow);
      pen.restore();
    }
  }

  // Regions that exceed are named first. A name that would not fit, or would touch another, is left out.
  names(regions) {
    const { pen, view } = this;
    Object.assign(pen, { font: `12px ${FONT}`, textAlign: "center", textBaseline: "middle", lineWidth: 4 });
    const taken = [];
    const rank = (region) => (region === view.chosen) * 2 + view.exceeds(region);
    for (const region of [...regions].sort((a, b) => rank(b) - rank(a))) {
      const width = Math.max(...region.names.map((name) => pen.measureText(name).width));
      if (region.shape.box.getSize().x * this.scale < width * (regions.length > 40 ? 1.1 : 0.6)) continue;
      const { point, room } = region.shape.heart();
      if (room * this.scale < (regions.length > 40 ? 11 : 5)) continue;
      const lines = room * this.scale > 18 ? region.names : region.names.slice(0, 1);
      const at = this.pixel(point),
        half = [width / 2 + 2, 7 * lines.length + 1];
      const box = L.bounds(at.subtract(half), at.add(half));
      if (taken.some((other) => other.intersects(box))) continue;
      taken.push(box);
      // A halo of the region's own colour clears the hatching from behind its name.
      const { colour } = view.entry(region);
      Object.assign(pen, { strokeStyle: colour, fillStyle: isDark(colour) ? "#fff" : "#111" });
      lines.forEach((line, row) => {
        const y = at.y + 14 * row - 7 * (lines.length - 1);
        pen.strokeText(line, at.x, y);
        pen.fillText(line, at.x, y);
      });
    }
  }

  regionAt(latlng) {
    const point = this.view.plane.fromLatLng(latlng);
    const speck = this.specks.find(({ shape }) => shape.box.getCenter().distanceTo(point) * this.scale <= SPECK_PX);
    const holds = ({ shape }) => shape && shape.box.contains(point) && roomAt(point, shape.rings) > 0;
    // Where polygons overlap, the one drawn last is the one seen.
    return speck || this.view.level.regions.filter(holds).pop();
  }

  flowAt(latlng) {
    const point = this.view.plane.fromLatLng(latlng),
      flows = this.view.shownFlows;
    const away = (flow) => L.LineUtil.pointToSegmentDistance(point, ...flow.ends) * this.scale;
    return flows.filter((flow) => away(flow) <= 2 + flowWidth(flow.tonnes, flows[0].tonnes) / 2).pop();
  }

  hover(region) {
    if (region === this.under) return;
    this.under = region;
    this.hovered.setLatLngs(region ? region.shape.rings.map((ring) => ring.map(this.view.plane.toLatLng)) : []);
  }
}
