// Buttons on a chart that can be dragged, or moved with the arrow keys.

const ICONS = {
  move: "M7,1V13M1,7H13M5,3L7,1L9,3M5,11L7,13L9,11M3,5L1,7L3,9M11,5L13,7L11,9",
  resize: "M3,11L11,3M7,3H11V7M3,7V11H7",
  rotate: "M11.5,5A5,5 0 1,0 12,8M12,1.5V5H8.5",
  point: "",
};
const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Handles {
  constructor(figure) {
    this.figure = figure;
    this.buttons = new Map();
  }

  set(wanted) {
    for (const [name, button] of this.buttons) {
      if (wanted.some((handle) => handle.name === name)) continue;
      button.remove();
      this.buttons.delete(name);
    }
    for (const handle of wanted) {
      const button = this.buttons.get(handle.name) ?? this.add(handle);
      Object.assign(button, { handle, title: handle.tooltip, ariaLabel: handle.tooltip });
    }
    this.placeAll();
  }

  placeAll() {
    for (const button of this.buttons.values()) {
      if (button !== this.held) this.place(button, button.handle);
    }
  }

  place(button, at, move = (pixel) => pixel) {
    const { x, y } = this.figure.panes[0].pen;
    const [across, down] = move([x.pixel(at.x), y.pixel(at.y)]);
    button.hidden = !(across > x.start - 1 && across < x.end + 1 && down > y.end - 1 && down < y.start + 1);
    Object.assign(button.style, { left: `${across}px`, top: `${down}px` });
  }

  /** Moves the design and the other handles with this one, and says where the pointer is. */
  sketch({ handle }, pointer) {
    const { figure } = this;
    const [pane, { marks }] = [figure.panes[0], figure.scene.charts[0]];
    const move = sketched(handle, pointer, pane.pen, marks);
    pane.sketch(marks, handle.sketch.labels, move);
    this.sketching = true;
    if (handle.kind === "rotate") return;
    for (const other of this.buttons.values()) {
      if (other !== this.held) this.place(other, other.handle, move);
    }
    figure.say(pane.settingAt(pointer), pointer);
  }

  /** One move at a time goes to the kernel, so that it builds up no backlog. The latest waits. */
  tell(move) {
    this.waiting = this.unanswered && !move.done ? move : null;
    if (this.waiting) return;
    this.unanswered = true;
    this.figure.send({ event: "drag", ...move });
  }

  answered() {
    this.unanswered = false;
    if (this.waiting) return this.tell(this.waiting);
    if (this.held) return;
    // All goes back to where the kernel has it, even if the move was refused.
    if (this.sketching) this.figure.redraw(false);
    else this.placeAll();
    this.sketching = false;
  }

  add({ name, kind }) {
    const button = add(this.figure.stage, "button", "wb-handle");
    Object.assign(button.dataset, { name, kind });
    button.innerHTML = `<svg viewBox="0 0 14 14"><path d="${ICONS[kind]}"/></svg>`;
    const moveTo = (clientX, clientY, done) => {
      const { x, y, pixel } = this.figure.valueAt(clientX, clientY);
      this.place(button, { x, y });
      if (button.handle.sketch && !done) this.sketch(button, pixel);
      else this.tell({ name, x, y, done });
    };
    button.onpointerdown = (event) => {
      this.held = button;
      button.setPointerCapture(event.pointerId);
    };
    button.onpointermove = (event) => {
      if (this.held === button) moveTo(event.clientX, event.clientY, false);
    };
    button.onpointerup = button.onpointercancel = (event) => {
      if (this.held !== button) return;
      this.held = null;
      // In the Present view, a clicker's arrow keys must go on stepping.
      button.closest("dialog")?.focus();
      if (event.type === "pointerup") moveTo(event.clientX, event.clientY, true);
      else this.tell({ name, x: button.handle.x, y: button.handle.y, done: true });
    };
    button.onkeydown = (event) => {
      if (!ARROW_KEYS[event.key]) return;
      event.preventDefault();
      event.stopPropagation();
      const [across, down] = ARROW_KEYS[event.key].map((sign) => sign * (event.shiftKey ? 25 : 5));
      const box = button.getBoundingClientRect();
      moveTo(box.x + box.width / 2 + across, box.y + box.height / 2 + down, true);
    };
    this.buttons.set(name, button);
    return button;
  }
}
