// Sends the forms, takes dropped files, and keeps the page up to date while work goes on. The server holds all state.

import { morph } from "./morph.js";

const page = document.getElementById("page");
const notices = document.getElementById("notices");
// The jobs that this tab began. Their file is downloaded, or their page opened, once they are done.
const followed = new Set();
let queue = Promise.resolve();
let watching = false;
let leaving = false;

// One request at a time, so that a setting is saved before the run that follows it.
function inTurn(step) {
  queue = queue.then(() => leaving || step()).catch(() => tell([{ text: page.dataset.noAnswer }]));
  return queue;
}

function tell(messages) {
  notices.replaceChildren();
  if (!messages.length) return;
  for (const { place, text } of messages) {
    const line = notices.appendChild(document.createElement("p"));
    if (place) line.appendChild(document.createElement("strong")).textContent = `${place} `;
    line.append(text);
  }
  const close = notices.appendChild(document.createElement("button"));
  close.textContent = page.dataset.close;
  close.onclick = () => tell([]);
}

async function refresh() {
  const response = await fetch(location.pathname);
  if (response.redirected) history.replaceState(null, "", response.url);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const [main, focused] = [page.querySelector("main"), document.activeElement];
  const section = focused.closest("section[id]");
  fresh.getElementById("old-browser").hidden = document.getElementById("old-browser").hidden;
  morph(page, fresh.getElementById("page"));
  document.title = fresh.title;
  document.documentElement.lang = fresh.documentElement.lang;
  if (!main.isConnected) scrollTo(0, 0);
  // A keyboard goes on from where the control was that has gone.
  if (!focused.isConnected) {
    const near = section?.isConnected ? section : page.querySelector("main");
    near.tabIndex = -1;
    near.focus({ preventScroll: true });
  }
  settle();
}

function settle() {
  for (const details of page.querySelectorAll("details")) details.openedByServer ??= details.open;
  page.querySelectorAll("[data-item]").forEach(offerUnits);
  for (const link of page.querySelectorAll("[data-outcome]")) if (followed.delete(link.dataset.outcome)) link.click();
  watch();
}

async function watch() {
  if (watching) return;
  watching = true;
  try {
    while (!leaving && page.querySelector("[data-active]")) {
      const shown = page.dataset.version;
      const { version } = await (await fetch(`${page.dataset.wait}?version=${shown}`)).json();
      if (String(version) !== shown) await inTurn(refresh);
    }
  } catch {
    if (!leaving) tell([{ text: page.dataset.noAnswer }]);
  }
  watching = false;
}

function isChanged(control) {
  if (control.matches("select")) return control.selectedIndex > 0 && control.id !== "row-file";
  return control.matches("[type=radio], [type=checkbox]") ? control.checked : control.value !== control.defaultValue;
}

function send(form, action, body) {
  if (form.sending && !("auto" in form.dataset)) return;
  form.sending = true;
  document.body.classList.add("sending");
  inTurn(async () => {
    // A run must not go ahead without a setting that was typed and refused.
    const refused = form.id === "start" && page.querySelector("[data-auto] :invalid");
    if (refused) {
      for (let fold = refused; (fold = fold.parentElement.closest("details")); ) fold.open = true;
      refused.focus();
      return tell([{ text: refused.validationMessage }]);
    }
    // Nor without a choice on a card that was not applied.
    const unapplied = form.id === "start" && [...page.querySelectorAll("[data-card] input, [data-card] select")].find(isChanged);
    if (unapplied) {
      for (let fold = unapplied; (fold = fold.parentElement.closest("details")); ) fold.open = true;
      unapplied.focus();
      return tell([{ text: document.getElementById("mend").dataset.unapplied }]);
    }
    const answer = await (await fetch(action, { method: "POST", body })).json();
    if (answer.go) {
      sessionStorage.setItem("notices", JSON.stringify(answer.notices));
      leaving = true;
      location.assign(answer.go);
      return;
    }
    tell(answer.notices);
    if (answer.job) followed.add(answer.job);
    // Refused text stays, to be corrected. Any other refused setting shows what still holds.
    const typed = "auto" in form.dataset && form.querySelector("input:not([type]), textarea");
    if (typed) typed.setCustomValidity(answer.notices[0]?.text ?? "");
    else if (answer.notices.length ? "auto" in form.dataset : "reset" in form.dataset) form.reset();
    await refresh();
  }).then(() => {
    form.sending = false;
    document.body.classList.remove("sending");
  });
}

// What is too large never leaves the browser; the server is told its name, and says why.
async function upload(form, files) {
  const [body, most] = [new FormData(), Number(page.dataset.mostBytes)];
  let total = 0;
  for (const file of files) {
    try {
      await file.slice(0, 1).arrayBuffer();
    } catch {
      return tell([{ place: file.name, text: page.dataset.unreadable }]);
    }
    if (total + file.size > most) {
      body.append(file.size > most ? "too_large" : "too_many", file.name);
    } else {
      body.append("files", file);
      total += file.size;
    }
  }
  if (files.length) send(form, form.getAttribute("action"), body);
}

// Only the units that fit the chosen item.
function offerUnits(select) {
  const dimension = select.selectedOptions[0]?.dataset.dimension;
  const control = select.closest(".remedies").querySelector("[data-unit]");
  const units = control.querySelector("select");
  const options = [...units.querySelectorAll("[data-dimension]")];
  for (const option of options) option.hidden = option.disabled = option.dataset.dimension !== dimension;
  if (units.selectedOptions[0]?.disabled) units.value = "";
  control.hidden = options.every((option) => option.hidden);
}

document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  // Enter in a setting has already sent it as a change.
  if ("auto" in form.dataset) return;
  const body = new FormData(form);
  if (submitter?.name) body.append(submitter.name, submitter.value);
  send(form, submitter?.getAttribute("formaction") ?? form.getAttribute("action"), body);
});

document.addEventListener("input", ({ target }) => (target.dataset.typed = ""));

document.addEventListener("change", ({ target }) => {
  delete target.dataset.typed;
  if (target.matches("[data-item]")) offerUnits(target);
  if (target.type === "file") {
    upload(target.form, [...target.files]);
    target.value = "";
  } else if (target.form && "auto" in target.form.dataset) {
    send(target.form, target.form.getAttribute("action"), new FormData(target.form));
  }
});

// A file that misses every zone goes to the tables, rather than replacing the page.
function zoneOf(event) {
  const near = event.target.closest?.("[id^=role-]")?.querySelector(".drop");
  return near ?? document.getElementById("drop-tables");
}

function highlight(zone) {
  for (const one of page.querySelectorAll(".drop")) one.classList.toggle("over", one === zone);
}

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  highlight(zoneOf(event));
});
document.addEventListener("dragleave", () => highlight(null));
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  highlight(null);
  if (zoneOf(event)) upload(zoneOf(event), [...event.dataTransfer.files]);
});

document.addEventListener("keydown", (event) => event.key === "Escape" && tell([]));
// Another tab may have changed the run meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || inTurn(refresh));
// A wheel that is scrolling the page goes on past the map, and does not zoom it.
let resting;
addEventListener("scroll", () => {
  document.body.classList.add("scrolling");
  clearTimeout(resting);
  resting = setTimeout(() => document.body.classList.remove("scrolling"), 500);
});
addEventListener("pageshow", (event) => event.persisted && location.reload());
setInterval(() => {
  for (const clock of page.querySelectorAll("[data-seconds]")) clock.textContent = ++clock.dataset.seconds;
}, 1000);

tell(JSON.parse(sessionStorage.getItem("notices") ?? "[]"));
sessionStorage.removeItem("notices");
settle();
