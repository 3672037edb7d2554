// The browser's half of presentation.py. A modal dialog escapes the notebook's cell and its keys.

const MOVES = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };
const FAR = 1e6;
const PAINTING_MS = 80;
const SMALLEST_TYPE = 0.7;

/** Makes an element's type smaller until its words fit. */
function shrinkToFit(el) {
  el.style.removeProperty("--wb-fit");
  const cutOff = (box) => box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
  const boxes = [el, ...el.querySelectorAll("div")];
  for (let size = 0.95; size >= SMALLEST_TYPE && boxes.some(cutOff); size -= 0.05) {
    el.style.setProperty("--wb-fit", size);
  }
}

class Show {
  constructor(model, el) {
    Object.assign(this, { model, ahead: new Map(), unanswered: 0 });
    const dialog = (this.dialog = add(el, "dialog", "wb-show tex2jax_ignore mathjax_ignore"));
    Object.assign(dialog, { tabIndex: -1, ariaLabel: "The Present view" });
    const send = (message) => this.send(message);
    this.map = new Figure(add(dialog, "div", "wb-show-map"), send);
    this.map.el.ariaLabel = "presented map";
    const side = add(dialog, "div", "wb-show-side");
    this.tools = add(side, "div", "wb-show-tools");
    this.fit = new Figure(add(side, "div", "wb-show-fit"), send);
    this.fit.el.ariaLabel = "presented fit";
    this.text = add(side, "div", "wb-show-text");
    [this.heading, this.table, this.notes] = ["heading", "table", "notes"].map((name) =>
      add(this.text, "div", `wb-show-${name}`),
    );
    const foot = add(dialog, "div", "wb-show-foot");
    const steps = add(foot, "div", "wb-show-steps");
    this.back = this.button(steps, "◀", "Back (←)", () => this.move(-1));
    this.onward = this.button(steps, "▶", "Onward (→)", () => this.move(1));
    this.position = add(steps, "div", "wb-show-position");
    this.words = add(foot, "div", "wb-show-words");
    this.words.ariaLive = "polite";
    [this.message, this.remark, this.caption] = ["message", "remark", "caption"].map((name) =>
      add(this.words, "span", `wb-show-${name}`),
    );
    dialog.onkeydown = (event) => this.key(event);
    dialog.onclose = () => model.get("showing") && send({ event: "close" });
  }

  /** Messages keep their order, though some are held back. */
  send(message, delay = 0) {
    const waited = delay && new Promise((resolve) => setTimeout(resolve, delay));
    this.sent = Promise.all([this.sent, waited]).then(() => this.model.send(message));
  }

  button(parent, textContent, title, act) {
    const onclick = (event) => {
      // After a click, the clicker's keys must still step.
      if (event.detail) this.dialog.focus();
      act();
    };
    return Object.assign(add(parent, "button", ""), { textContent, title, onclick });
  }

  key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    event.stopPropagation();
    if (event.key === " " && event.target !== this.dialog) return;
    const by = { ...MOVES, Home: -FAR, End: FAR }[event.key];
    const tool = this.model.get("_tools").find(({ key }) => key === event.key.toUpperCase());
    if (!by && !tool) return;
    event.preventDefault();
    if (by) this.move(by);
    else this.send({ event: "tool", key: tool.key });
  }

  /** A slide that was sent ahead is shown at once, and the kernel follows. */
  move(by) {
    const known = this.ahead.get(this.slide?.number + by);
    this.unanswered += 1;
    if (known) this.paint(known);
    // The kernel may share its processor with the browser, which has painting to do first.
    this.send({ event: "move", by }, known ? PAINTING_MS : 0);
  }

  heard({ event, to, edition, slide }) {
    if (event === "ahead" && edition === this.edition) this.keep(slide);
    if (to === "drag") this.map.handles.answered();
    if (to === "move") this.unanswered = Math.max(0, this.unanswered - 1);
    if (to === "move") this.update();
  }

  keep(packed) {
    const slide = JSON.parse(packed);
    this.ahead.set(slide.number, slide);
    return slide;
  }

  update() {
    const { model, dialog } = this;
    if (!model.get("showing")) return dialog.close();
    if (!dialog.isConnected) return requestAnimationFrame(() => this.update());
    if (!dialog.open) {
      dialog.showModal();
      dialog.focus();
    }
    if (model.get("_edition") !== this.edition) this.ahead.clear();
    this.edition = model.get("_edition");
    dialog.ariaBusy = model.get("_busy");
    this.message.textContent = model.get("_message");
    this.setTools(model.get("_tools"));
    if (!model.get("_slide")) return;
    const slide = this.keep(model.get("_slide"));
    // While the kernel is catching up with the keys, its slides are out of date.
    const behind = this.unanswered || (model.get("_busy") && this.slide?.number > slide.number);
    this.paint(behind && this.slide ? this.slide : slide);
  }

  setTools(tools) {
    if (JSON.stringify(tools) === this.toolsShown) return;
    this.toolsShown = JSON.stringify(tools);
    const focused = [...this.tools.children].indexOf(document.activeElement);
    this.tools.replaceChildren();
    for (const { key, label, tooltip, on } of tools) {
      const act = () => this.send({ event: "tool", key });
      const button = this.button(this.tools, label, `${tooltip} Key: ${key}`, act);
      Object.assign(button, { ariaPressed: on, ariaKeyShortcuts: key });
    }
    this.button(this.tools, "✕", "Leave (Esc)", () => this.dialog.close()).ariaLabel = "Leave";
    if (focused >= 0) this.tools.children[focused]?.focus();
  }

  paint(slide) {
    const reworded = ["caption", "remark", "heading", "notes", "table"].some(
      (name) => slide[name] !== this.slide?.[name],
    );
    if (slide.table !== this.slide?.table) this.table.innerHTML = slide.table;
    this.slide = slide;
    for (const name of ["position", "caption", "remark", "heading", "notes"]) {
      if (this[name].textContent !== slide[name]) this[name].textContent = slide[name];
    }
    this.back.ariaDisabled = !slide.back;
    this.onward.ariaDisabled = !slide.onward;
    this.fit.el.hidden = !slide.fit;
    this.map.el.classList.toggle("wb-clickable", slide.clickable);
    this.map.show(slide.map);
    if (slide.fit) this.fit.show(slide.fit);
    if (reworded || this.message.textContent) [this.words, this.text].forEach(shrinkToFit);
  }
}

export default {
  initialize: ({ model }) => reconnectIfLate(model),

  render({ model, el }) {
    const show = new Show(model, el);
    let due = false;
    // Traits that change together make one update.
    const update = () => {
      if (!due) queueMicrotask(() => ((due = false), show.update()));
      due = true;
    };
    for (const name of ["showing", "_slide", "_edition", "_tools", "_message", "_busy"]) {
      model.on(`change:${name}`, update);
    }
    model.on("msg:custom", (message) => show.heard(message));
    update();
    return () => [show.map, show.fit].forEach((figure) => figure.close());
  },
};
