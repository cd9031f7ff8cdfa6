// Lays the page out around a Leaflet map and wires the parts together.

const FARM_ZOOM = 11;

function addBasemap(map, view, onError) {
  const { basemap, tiandituKey } = view.data;
  const tianditu = (layer) =>
    L.tileLayer(
      `https://t{s}.tianditu.gov.cn/DataServer?T=${layer}_w&x={x}&y={y}&l={z}&tk=${encodeURIComponent(tiandituKey)}`,
      { subdomains: "01234567", attribution: `© ${view.say("tianditu")}` },
    );
  const osm = () =>
    L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
      attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    });
  const layers = basemap === "osm" ? [osm()] : basemap === "tianditu" ? [tianditu("vec"), tianditu("cva")] : [];
  layers.forEach((layer) => layer.once("tileerror", onError).addTo(map));
}

// The box around all regions, or around all but a few that lie far off, such as France's overseas departments.
function extent(view, whole) {
  const boxes = view.levels[0].regions.filter(({ shape }) => shape).map(({ shape }) => shape.box);
  if (view.context.length) boxes.push(boxOf(view.context));
  const median = (axis) => boxes.map((box) => box.getCenter()[axis]).sort((a, b) => a - b)[boxes.length >> 1];
  const middle = L.point(median("x"), median("y"));
  const away = new Map(boxes.map((box) => [box, box.getCenter().distanceTo(middle)]));
  boxes.sort((a, b) => away.get(a) - away.get(b));
  const all = L.bounds(boxes[0].min, boxes[0].max);
  boxes.forEach((box, at) => {
    const mayBeLeft = !whole && !view.context.length && at > 0.95 * boxes.length;
    if (!mayBeLeft || all.pad(0.25).intersects(box)) all.extend(box.min).extend(box.max);
  });
  return all;
}

function addButtons(map, view, showAll) {
  const titles = { zoomInTitle: view.say("zoom_in"), zoomOutTitle: view.say("zoom_out") };
  const whole = element("a", { href: "#", title: view.say("whole_map"), className: "gm-whole" }, "⌂");
  L.DomEvent.on(whole, "click", (event) => L.DomEvent.stop(event) && showAll());
  L.control.zoom(titles).addTo(map).getContainer().append(whole);
  // Over a continent, Mercator's scale varies too much for one bar.
  const scale = L.control.scale({ imperial: false, position: "bottomright" });
  const showScale = () =>
    map.getBounds().getNorth() - map.getBounds().getSouth() < 15 ? scale.addTo(map) : scale.remove();
  map.on("moveend", showScale);
  showScale();
  map.attributionControl.setPrefix(false);
}

function addPointer(map, view, drawing, tip) {
  const hide = () => {
    tip.hidden = true;
    drawing.hover(undefined);
  };
  // Markers and shapes that users add have their own tooltips and clicks.
  const isTheirs = ({ originalEvent }) =>
    originalEvent.target.closest(".leaflet-interactive, .leaflet-control, .leaflet-popup");
  const markAt = ({ latlng }) => view.marks && view.marks.at(latlng, drawing);
  const show = (event) => {
    const mark = markAt(event),
      flow = drawing.flowAt(event.latlng),
      region = mark || flow ? undefined : drawing.regionAt(event.latlng);
    if (isTheirs(event) || !(mark || flow || region)) return hide();
    drawing.hover(region);
    fill(tip, mark ? mark.tip() : flow ? flowFigures(flow) : keyFigures(view, region));
    tip.hidden = false;
    const { clientX, clientY } = event.originalEvent;
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    tip.style.left = beside(clientX, tip.offsetWidth, window.innerWidth);
    tip.style.top = beside(clientY, tip.offsetHeight, window.innerHeight);
  };
  map.on({ mousemove: show, "mouseout movestart": hide });
  window.addEventListener("scroll", hide);
  view.listeners.push(hide);
  map.on("click", (event) => {
    if (isTheirs(event)) return;
    const mark = markAt(event);
    view.set(mark && mark.card ? { chosen: null, picked: mark } : { chosen: drawing.regionAt(event.latlng) || null });
    // A touch screen has no hover, and its card lies below the map.
    show(event);
  });
}

function start(map, data) {
  const view = new View(data);
  document.documentElement.lang = data.lang === "zh" ? "zh-CN" : "en";
  const part = (tag, name) => element(tag, { className: `gm-${name}` });
  const [header, subtitle, side, legend, notice, footer, tip] = [
    part("header", "header"),
    part("p", "subtitle"),
    part("aside", "side"),
    part("section", "legend"),
    part("p", "notice"),
    part("footer", "footer"),
    part("div", "tip"),
  ];
  const frame = map.getContainer(),
    page = part("div", "page");
  frame.classList.add("gm-map");
  frame.replaceWith(page);
  page.append(header, frame, notice, legend, side, footer, tip);

  const fit = (box, share = 0) => {
    const beside =
      legend.offsetTop < frame.offsetTop + frame.offsetHeight && frame.offsetWidth > 2.5 * legend.offsetWidth;
    const margin = map.getSize().multiplyBy(share).add([16, 16]);
    map.fitBounds(L.latLngBounds(view.plane.toLatLng(box.min), view.plane.toLatLng(box.max)), {
      paddingTopLeft: margin.add([beside ? legend.offsetWidth : 0, 0]),
      paddingBottomRight: margin,
      animate: false,
    });
  };
  const goToFarm = (farm) => {
    view.marks.on = true;
    view.set({ chosen: null, picked: farm, year: farm.year === undefined ? view.year : farm.year });
    const zoom = Math.max(map.getZoom(), FARM_ZOOM);
    if (farm.point) map.setView(view.plane.toLatLng(farm.point), zoom, { animate: false });
  };
  const goTo = (region) => {
    if (region.card) return goToFarm(region);
    view.set({ level: region.level, chosen: region });
    if (region.shape) fit(region.shape.box, view.level.regions.length > 1 ? 0.3 : 0);
    frame.scrollIntoView({ block: "nearest" });
  };
  fill(header, element("h1", {}, data.title), subtitle, controls(view), search(view, goTo));
  let tilesFailed = false;
  view.listeners.push(() => {
    subtitle.textContent = [view.yearText, data.fields[view.field].label, ...view.level.caveats[view.year]].join(" · ");
    notice.textContent = emptyNotice(view) || (tilesFailed ? view.say("no_tiles") : "");
    footer.textContent = view.level.footers[view.year].join(" ");
    const { marks, picked, chosen } = view;
    fill(legend, marks && marks.legend(), legendOf(view));
    if (picked || chosen) fill(side, picked ? picked.card() : card(view, chosen));
    else fill(side, marks && marks.lists(goTo), ranking(view, goTo));
    side.scrollTop = 0;
  });
  view.set({});

  map.invalidateSize();
  fit(extent(view, false));
  const drawing = new Drawing(map, view);
  view.listeners.push(() => drawing.draw());
  addPointer(map, view, drawing, tip);
  addButtons(map, view, () => fit(extent(view, true)));
  addBasemap(map, view, () => {
    tilesFailed = true;
    view.set({});
  });
  drawing.draw();

  // The map's size changes with the window, with the footer, and when a hidden notebook cell comes into view.
  let sized = frame.offsetWidth > 0;
  new ResizeObserver(() => {
    map.invalidateSize();
    if (!sized && (sized = frame.offsetWidth > 0)) fit(extent(view, false));
  }).observe(frame);
  Object.assign(geomanure, { map, view });
}
