// Finding a region or a farm by its name or its code.

const MATCHES_AT_A_TIME = 100;

// Case, accents, full-width forms, spaces and apostrophes make no difference: "luliang" finds Lüliang.
const folded = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f\s'’-]/g, "");

// From the best kind of match to the worst.
const testsFor = (wanted) => [(key) => key === wanted, (key) => key.startsWith(wanted), (key) => key.includes(wanted)];

const keysOf = (region) => region.keys || (region.keys = [region.code, region.english, region.local].map(folded));

// Whether `wanted` is the region's name behind those of any of its holders, as in 晋城城区 or 山西省晋城市城区.
// Two characters of a holder's name are enough, so that 内蒙古 stands for 内蒙古自治区.
function isPathTo(region, wanted, above = holders(region)) {
  return above.some((holder, at) =>
    keysOf(holder).some((key) => {
      for (let size = 2; size < wanted.length && key.startsWith(wanted.slice(0, size)); size++) {
        const rest = wanted.slice(size);
        const isWord = size === key.length || /[^\x00-\x7f]/.test(key);
        if (!isWord) continue;
        if (keysOf(region).some((own) => own.startsWith(rest)) || isPathTo(region, rest, above.slice(0, at)))
          return true;
      }
      return false;
    }),
  );
}

function regionsMatching(view, text) {
  const regions = [...view.levels].reverse().flatMap((level) => level.regions),
    wanted = folded(text);
  const meeting = (tests, keys = keysOf) => tests.flatMap((test) => regions.filter((one) => keys(one).some(test)));
  const [isSame, ...isPart] = testsFor(wanted);
  // Short names, other spellings, and forerunners' names and codes count if typed in full, and no name is so.
  const aliasesOf = (region) => (region.level.aliases(region.at) || "").split("|");
  const same = meeting([isSame]);
  let found = [...(same.length ? same : meeting([isSame], aliasesOf)), ...meeting(isPart)];
  // The statistics' codes add a township and a village to the county's six digits. Tianditu's put 156 before them.
  const [, code] = wanted.match(/^156(\d{6})$/) || wanted.match(/^(\d{6})(\d{3}){1,2}$/) || [];
  if (!found.length && code) found = [keysOf, aliasesOf].flatMap((keys) => meeting([(key) => key === code], keys));
  if (!found.length) {
    const words = text
      .normalize("NFKD")
      .split(/[\s,、/·()]+/)
      .map(folded);
    const paths = [words.join(""), words.reverse().join("")];
    found = regions.filter((region) => paths.some((path) => isPathTo(region, path)));
  }
  // A city such as 北京 is on several levels, and is found on the one that is shown, or else on the highest.
  const distinct = new Map();
  for (const region of found) {
    const key = `${region.code} ${region.local}`;
    if (!distinct.has(key) || region.level === view.level) distinct.set(key, region);
  }
  return [...distinct.values()];
}

// The box keeps the focus, while the arrow keys move a mark through the matches.
function search(view, goTo) {
  const hint = view.say("search");
  const roles = { role: "combobox", "aria-label": hint, "aria-controls": "gm-found", "aria-expanded": false };
  const box = element("input", { type: "search", placeholder: hint, autocomplete: "off", ...roles });
  const count = element("p", { className: "gm-small", role: "status" });
  const list = element("ul", { className: "gm-list", id: "gm-found", role: "listbox", tabIndex: -1 });
  const menu = element("div", { className: "gm-matches", hidden: true }, count, list);
  let matches = [],
    active = 0;

  const open = (isOpen) => box.setAttribute("aria-expanded", !(menu.hidden = !isOpen));
  const pick = (match) => {
    box.value = "";
    open(false);
    goTo(match);
  };
  const addRows = (most) => {
    for (let at = list.children.length; at < Math.min(most, matches.length); at++) {
      const match = matches[at];
      const row =
        typeof match === "number" ? view.marks.matchRow(match, pick) : listRow(match, whereabouts(match), pick);
      Object.assign(row, { id: `gm-found-${at}` }).setAttribute("role", "option");
      row.firstChild.tabIndex = -1;
      list.append(row);
    }
  };
  const mark = (at) => {
    if (list.children[active]) list.children[active].removeAttribute("aria-selected");
    active = Math.max(0, Math.min(at, matches.length - 1));
    addRows(active + MATCHES_AT_A_TIME);
    const row = list.children[active];
    box.setAttribute("aria-activedescendant", row ? row.id : "");
    if (!row) return;
    row.setAttribute("aria-selected", true);
    const top = row.offsetTop - list.offsetTop;
    list.scrollTop = Math.max(top + row.offsetHeight - list.clientHeight, Math.min(top, list.scrollTop));
  };
  box.oninput = box.onfocus = () => {
    const wanted = folded(box.value);
    open(wanted);
    matches = wanted ? regionsMatching(view, box.value) : [];
    if (wanted && view.marks) matches = matches.concat(view.marks.matches(testsFor(wanted)));
    count.textContent = view.say(matches.length ? "matches" : "no_match", { count: numberText(matches.length) });
    fill(list);
    mark(0);
  };
  box.onblur = () => open(false);
  menu.onmousedown = (event) => event.preventDefault();
  list.onscroll = () =>
    list.scrollTop > list.scrollHeight - 2 * list.clientHeight && addRows(list.children.length + MATCHES_AT_A_TIME);
  box.onkeydown = (event) => {
    // These keys also choose and end a word in a Chinese input method.
    if (event.isComposing || menu.hidden) return;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 8, PageUp: -8 }[event.key];
    if (step) mark(active + step);
    else if (event.key === "Enter" && matches.length) list.children[active].firstChild.click();
    else if (event.key === "Escape") Object.assign(box, { value: "" }).oninput();
    else return;
    event.preventDefault();
  };
  return element("div", { className: "gm-search" }, box, menu);
}
