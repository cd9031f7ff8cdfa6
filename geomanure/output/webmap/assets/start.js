// Lays the page out around a Leaflet map and wires the parts together.

const FARM_ZOOM = 11;
// The newest things that the page uses. An older browser keeps the text that stands in for the map.
const IS_SUPPORTED = Boolean(Object.fromEntries && window.ResizeObserver);
// Hides that text before the browser lays it out.
document.documentElement.classList.toggle("gm-scripted", IS_SUPPORTED);

function emptyNotice(view) {
  if (view.hasFigures(view.year) || view.bare) return "";
  const years = view.data.years.filter((_, at) => view.hasFigures(at));
  if (!years.length) return view.say("nothing");
  return view.say("other_years", { year: view.yearText, years: years.join(view.say("comma")) });
}

// The map follows the reader down into a region and up again, and to a region that another level has chosen.
function followPlace(view, framing) {
  let { within, level } = view;
  view.listeners.push(() => {
    if (view.within !== within) framing.showAll();
    else if (view.level !== level && view.chosen) framing.showRegion(view.chosen);
    ({ within, level } = view);
  });
}

function start(map, data) {
  if (!IS_SUPPORTED) return map.getContainer().remove();
  const view = new View(data);
  document.documentElement.lang = data.lang === "zh" ? "zh-CN" : "en";
  document.querySelectorAll(".gm-plain").forEach((plain) => plain.remove());
  const goTo = (place) => {
    if (place.card) {
      view.marks.on = true;
      const within = view.marks.farms.isWithin(place.at) ? view.within : null;
      view.set({ within, chosen: null, picked: place, year: place.year === undefined ? view.year : place.year });
      return place.point && framing.showPoint(place.point, FARM_ZOOM);
    }
    view.set({ level: place.level, chosen: place });
    if (view.chosen) framing.showRegion(view.chosen);
  };

  const part = (tag, name, ...children) => element(tag, { className: `gm-${name}` }, children);
  const title = element("h1");
  const [subtitle, trail, notice] = [part("p", "subtitle"), part("nav", "trail"), part("p", "notice")];
  const [page, footer, tip] = [part("div", "page"), part("footer", "footer"), part("div", "tip")];
  const tools = part("div", "tools", [
    element("button", { className: "gm-save", onclick: () => savePicture(map, view) }, view.say("picture")),
    element("button", { className: "gm-print", onclick: () => window.print() }, view.say("print")),
  ]);
  const frame = map.getContainer();
  frame.classList.add("gm-map");
  frame.setAttribute("aria-label", view.say("map"));
  trail.setAttribute("aria-label", view.say("trail"));
  notice.setAttribute("role", "status");
  let tileNotice = "",
    trailed = null;
  view.listeners.push(() => {
    document.title = (title.textContent = view.title) || view.subtitle;
    subtitle.textContent = view.subtitle;
    notice.textContent = [emptyNotice(view), tileNotice].filter(Boolean).join(" ");
    footer.textContent = view.footer;
    if (view.within === trailed) return;
    const hadFocus = trail.contains(document.activeElement);
    fill(trail, trailOf(view));
    trailed = view.within;
    if (hadFocus) side.lists.focus({ preventScroll: true });
  });
  const header = part("header", "header", title, subtitle, controls(view), search(view, goTo));
  const side = new Side(view, goTo, frame),
    legend = legendBox(view);
  frame.replaceWith(page);
  const overMap = part("div", "over-map", trail, tools, notice);
  page.append(header, overMap, side.lists, side.detail, frame, legend, footer, tip);

  const framing = new Framing(map, view, legend, tools);
  const openAddress = () => {
    view.set(readAddress(view));
    if (view.chosen) framing.showRegion(view.chosen);
    else if (view.picked && view.picked.point) framing.showPoint(view.picked.point, FARM_ZOOM);
    else framing.showAll();
    if (view.chosen || view.picked) side.showMap();
  };
  openAddress();
  followPlace(view, framing);
  followAddress(view, openAddress);
  addButtons(map, view, () => framing.showAll(true));
  const drawing = new Drawing(map, view);
  drawing.redraw();
  addPointer(map, view, drawing, tip);
  addPrinting(map, view);
  addBasemap(map, view, (text) => {
    tileNotice = text;
    view.set({});
  });
  Object.assign(geomanure, { map, view });
}
