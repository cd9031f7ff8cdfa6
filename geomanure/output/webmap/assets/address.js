// Keeps the view in the address, so that a link opens on it.

// What the address does not name, or names wrongly, is as the page first shows it.
function readAddress(view) {
  const given = new URLSearchParams(location.hash.slice(1)),
    { first, levels, data } = view;
  const field = data.offered.find((name) => name === given.get("field")) || first.field;
  const year = data.years.findIndex((one) => String(one) === given.get("year"));
  const named = levels.find(({ id }) => id === given.get("level"));
  const find = (name, among) =>
    (given.has(name) && among.map((level) => level.byCode().get(given.get(name))).find(Boolean)) || null;
  const chosen = find("region", [named || first.level, ...levels]);
  const level = named || (chosen ? chosen.level : first.level);
  const within = find("within", levels.slice(level.rank + 1).reverse());
  const farms = !chosen && given.has("farm") && view.marks && view.marks.farms;
  const picked = farms ? farms.inCell(given.get("farm"), Number(given.get("year"))) : null;
  return { field, year: year < 0 ? first.year : year, level, chosen, picked, within };
}

function hashOf(view) {
  const { field, level, within, chosen, picked } = view;
  const parts = { field, level: level.id, year: view.data.years[view.year] };
  Object.assign(parts, { within: within && within.code, region: chosen && chosen.code, farm: picked && picked.cell });
  return `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;
}

// Cards share one step in the browser's history, so that Back closes a card and does not leave the page.
function followAddress(view, openAddress) {
  let hadCard = Boolean(view.chosen || view.picked);
  view.listeners.push(() => {
    const address = location.href.split("#")[0] + hashOf(view),
      hasCard = Boolean(view.chosen || view.picked);
    try {
      if (hasCard && !hadCard && history.state !== "card") {
        history.replaceState("list", "");
        history.pushState("card", "", address);
      } else history.replaceState(history.state, "", address);
    } catch {
      // A notebook's frame has no address of its own to change.
    }
    hadCard = hasCard;
  });
  window.addEventListener("popstate", ({ state }) => state === "list" && view.set({ chosen: null }));
  window.addEventListener("hashchange", () => location.hash === hashOf(view) || openAddress());
}
