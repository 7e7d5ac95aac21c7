// What the canvases share: sharp drawing, the theme's colours, tips, and panning by pointer or keyboard.

const DRAG_PX = 4;
const KEY_PAN_PX = 80;
const ZOOM_STEP = 2;
const colours = new Map();

function colour(name) {
  if (!colours.has(name)) colours.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`));
  return colours.get(name);
}

function showTip(event, lines) {
  const tip = fill(
    byId("tip"),
    (lines ?? []).filter(Boolean).map((line) => element("div", "", line)),
  );
  tip.hidden = !lines;
  if (!lines) return;
  const beside = (at, size, room) => (at + 14 + size < room ? at + 14 : Math.max(0, at - 10 - size));
  tip.style.left = `${beside(event.clientX, tip.offsetWidth, innerWidth)}px`;
  tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
}

/** A subclass has `paint()`, and `at(x, y)` that gives the `{tip, task}` under the pointer. */
class Surface {
  constructor(id) {
    this.canvas = byId(id);
    this.pen = this.canvas.getContext("2d");
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    this.canvas.addEventListener("pointermove", (event) => this.hover(event));
    this.canvas.addEventListener("pointerleave", (event) => showTip(event, null));
  }

  get width() {
    return this.canvas.clientWidth;
  }

  get height() {
    return this.canvas.clientHeight;
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (!view.plan || !this.width) return;
      [this.canvas.width, this.canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
      this.ink = null;
      this.pen.scale(devicePixelRatio, devicePixelRatio);
      this.pen.font = `11px ${getComputedStyle(document.body).fontFamily}`;
      this.pen.textBaseline = "middle";
      this.paint();
    });
  }

  hover(event) {
    const found = event.buttons || !view.plan ? null : this.at(event.offsetX, event.offsetY);
    this.canvas.style.cursor = found?.task ? "pointer" : "";
    showTip(event, found?.tip);
  }

  /** Setting a colour costs more than filling a dot with it. */
  dip(tone) {
    if (this.ink !== tone) this.pen.fillStyle = colour((this.ink = tone));
  }

  box(x, y, width, height, tone) {
    this.dip(tone);
    this.pen.fillRect(x, y, width, height);
  }

  disc(x, y, radius, tone) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.dip(tone);
    this.pen.fill();
  }

  ring(x, y, radius, tone, width = 1.5) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.stroke(tone, width);
  }

  /** Points out a change. Slides come in crowds and matter least, so their rings are small. */
  mark(x, y, radius, kind) {
    if (isSlight(kind)) return this.ring(x, y, radius / 2, toneOf(kind), 1.2);
    if (kind === "added" || kind === "moved") return this.ring(x, y, radius, kind, 2);
    const arm = 0.7 * radius;
    for (const side of [-arm, arm])
      this.line(
        [
          [x - arm, y - side],
          [x + arm, y + side],
        ],
        toneOf(kind),
        2,
      );
  }

  trace(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
  }

  line(points, tone, width = 1, dashes = []) {
    this.trace(points);
    this.pen.setLineDash(dashes);
    this.stroke(tone, width);
    this.pen.setLineDash([]);
  }

  shape(points, tone) {
    this.trace(points);
    this.dip(tone);
    this.pen.fill();
  }

  stroke(tone, width) {
    Object.assign(this.pen, { strokeStyle: colour(tone), lineWidth: width }).stroke();
  }

  text(words, x, y, tone, align = "left", room = Infinity) {
    let shown = words;
    for (let keep = Math.min(words.length, 60); keep > 0 && this.pen.measureText(shown).width > room; keep--) {
      shown = `${words.slice(0, keep - 1)}…`;
    }
    this.dip(tone);
    Object.assign(this.pen, { textAlign: align }).fillText(shown, x, y);
  }

  faded(alpha, paint) {
    this.pen.globalAlpha = alpha;
    paint();
    this.pen.globalAlpha = 1;
  }
}

/** A subclass also has `pan(dx, dy)`, `zoom(factor, x, y)` and `fit()`. A click selects the task under it. */
class ZoomableSurface extends Surface {
  constructor(id) {
    super(id);
    const on = (name, handle) => this.canvas.addEventListener(name, (event) => this.act(() => handle(event)));
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.drag = { x: event.clientX, y: event.clientY, distance: 0 };
    });
    this.canvas.addEventListener("pointermove", (event) => event.buttons && this.drag && this.follow(event));
    on("pointerup", (event) => {
      if (this.drag?.distance < DRAG_PX) selectTask(this.at(event.offsetX, event.offsetY)?.task, this);
      this.drag = null;
    });
    on("wheel", (event) => {
      event.preventDefault();
      this.pan(-event.deltaX, 0);
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    });
    const actions = this.actions();
    on("keydown", (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    });
    const controls = [
      ["+", "+"],
      ["-", "−"],
      ["0", "Fit"],
    ];
    fill(
      byId(`${id}-zoom`),
      controls.map(([key, label]) => button(key, () => this.act(actions[key]), label)),
    );
  }

  act(action) {
    action();
    this.redraw();
  }

  follow({ clientX: x, clientY: y }) {
    const [dx, dy] = [x - this.drag.x, y - this.drag.y];
    this.drag = { x, y, distance: this.drag.distance + Math.hypot(dx, dy) };
    this.act(() => this.pan(dx, dy));
  }

  actions() {
    const zoom = (factor) => () => this.zoom(factor, this.width / 2, this.height / 2);
    const pan = (dx, dy) => () => this.pan(dx * KEY_PAN_PX, dy * KEY_PAN_PX);
    return {
      "+": zoom(ZOOM_STEP),
      "=": zoom(ZOOM_STEP),
      "-": zoom(1 / ZOOM_STEP),
      0: () => this.fit(),
      ArrowLeft: pan(1, 0),
      ArrowRight: pan(-1, 0),
      ArrowUp: pan(0, 1),
      ArrowDown: pan(0, -1),
    };
  }
}
