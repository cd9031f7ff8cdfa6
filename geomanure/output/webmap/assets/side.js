// The lists, and the card that opens over them. Closing the card brings back the reader's place and the focus.

// As in page.css: the lists then lie below the map, and the card is a sheet at the foot of the screen.
const isNarrow = () => matchMedia("(max-width: 760px)").matches;

class Side {
  constructor(view, goTo, frame) {
    Object.assign(this, { view, goTo, frame, listed: [], subject: null, opener: null });
    this.lists = element("aside", { className: "gm-side", tabIndex: -1 });
    this.detail = element("aside", { className: "gm-detail", hidden: true });
    view.listeners.push(() => this.update());
    document.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || event.defaultPrevented || event.isComposing) return;
      if (this.subject) view.set({ chosen: null });
      else if (view.within) view.goUp();
    });
  }

  update() {
    const { view, goTo, lists, detail } = this;
    const { marks, chosen, picked } = view;
    const focused = document.activeElement,
      isFirst = !this.listed.length;
    const listed = [view.field, view.level, view.year, view.within];
    if (listed.some((one, at) => one !== this.listed[at])) {
      fill(lists, marks && marks.lists(goTo), regionLists(view, goTo));
      Object.assign(this, { listed, scrollY: null });
      lists.scrollTop = 0;
    }
    const before = this.subject;
    this.subject = picked || chosen;
    const isSame = before === this.subject,
      wasUnfolded = isSame && detail.querySelector("details[open]");
    const scrollTop = isSame ? detail.scrollTop : 0;
    fill(detail, picked ? picked.card(goTo) : chosen && card(view, chosen, goTo));
    if (wasUnfolded) detail.querySelector("details").open = true;
    detail.hidden = !this.subject;
    detail.scrollTop = scrollTop;
    lists.parentNode.classList.toggle("gm-carded", Boolean(this.subject));
    if (isFirst) return;
    if (this.subject && !before) Object.assign(this, { opener: focused, scrollY: window.scrollY });
    if (this.subject && (!isSame || !focused.isConnected)) this.enterCard();
    else if (before && !this.subject) this.leaveCard(focused);
    else if (!focused.isConnected) lists.focus({ preventScroll: true });
  }

  // On a phone the map then fills the screen above the card.
  showMap() {
    if (isNarrow()) window.scrollBy(0, this.frame.getBoundingClientRect().top);
  }

  enterCard() {
    Object.assign(this.detail.querySelector("h2"), { tabIndex: -1 }).focus({ preventScroll: true });
    this.showMap();
  }

  leaveCard(focused) {
    const { opener, scrollY } = this;
    if (scrollY !== null && this.lists.contains(opener)) window.scrollTo(0, scrollY);
    if (focused.isConnected && focused !== document.body) return;
    // On a phone, the search box would bring up the keyboard.
    const isFit = opener && opener.isConnected && opener !== document.body && !(isNarrow() && opener.matches("input"));
    (isFit && scrollY !== null ? opener : this.lists).focus({ preventScroll: true });
  }
}
