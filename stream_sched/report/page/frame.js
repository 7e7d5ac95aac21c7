// The timeline's frame: which times and lanes are in view, and where they lie on the canvas.

const NAMES_PX = 146;
const BUDGET_PX = 104;
const AXIS_PX = 22;
const [MIN_LANE_PX, MAX_LANE_PX] = [14, 44];
const MIN_VIEW_MS = 20_000;
const TICKS_MS = [1, 5, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 604_800].map(
  (s) => s * 1000,
);

class TimeFrame extends ZoomableSurface {
  constructor() {
    super("timeline");
    this.scroller = byId("lanes");
    this.scroller.addEventListener("scroll", () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(this.scroller);
    this.canvas.addEventListener("pointermove", ({ offsetX: x }) => scrubTo(this.inPlot(x) ? this.timeAt(x) : null));
    this.canvas.addEventListener("pointerleave", () => scrubTo(null));
  }

  fit() {
    this.zoomed = null;
  }

  get range() {
    return this.zoomed ?? view.plan.fleet.span;
  }

  /** The canvas is only as tall as what can be seen of the lanes, however large the fleet. */
  redraw() {
    if (!view.plan) return;
    this.satellites = [...view.plan.fleet.satellites.values()];
    const lanes = Math.max(1, this.satellites.length);
    document.body.style.setProperty(
      "--lanes-height",
      `${AXIS_PX + lanes * clamp(280 / lanes, MIN_LANE_PX, MAX_LANE_PX)}px`,
    );
    const room = this.scroller.clientHeight;
    this.lanePx = clamp((room - AXIS_PX - 2) / lanes, MIN_LANE_PX - 2, 2 * MAX_LANE_PX);
    this.plotPx = Math.max(1, this.width - NAMES_PX - BUDGET_PX);
    byId("lanes-extent").style.height = `${Math.max(room, AXIS_PX + lanes * this.lanePx)}px`;
    this.canvas.style.height = `${room}px`;
    super.redraw();
  }

  inPlot = (x) => x >= NAMES_PX && x <= NAMES_PX + this.plotPx;
  msPerPx = () => (this.range.end_ms - this.range.start_ms) / this.plotPx;
  timeAt = (x) => this.range.start_ms + (x - NAMES_PX) * this.msPerPx();
  xOf = (time_ms) =>
    clamp(NAMES_PX + (time_ms - this.range.start_ms) / this.msPerPx(), -10, NAMES_PX + this.plotPx + BUDGET_PX);
  laneOf = (id) => this.satellites.findIndex((satellite) => satellite.id === id);
  topOf = (lane) => AXIS_PX + lane * this.lanePx - this.scroller.scrollTop;

  show(start_ms, length_ms) {
    const whole = view.plan.fleet.span;
    const from_ms = clamp(start_ms, whole.start_ms, whole.end_ms - length_ms);
    this.zoomed = length_ms < whole.end_ms - whole.start_ms ? { start_ms: from_ms, end_ms: from_ms + length_ms } : null;
  }

  pan(dx, dy) {
    this.show(this.range.start_ms - dx * this.msPerPx(), this.range.end_ms - this.range.start_ms);
    this.scroller.scrollTop -= dy;
  }

  zoom(factor, x) {
    const length_ms = Math.max(MIN_VIEW_MS, (this.range.end_ms - this.range.start_ms) / factor);
    this.show(this.timeAt(x) - (length_ms * (x - NAMES_PX)) / this.plotPx, length_ms);
  }

  reveal(stint, length_ms = this.range.end_ms - this.range.start_ms) {
    this.show((stint.start_ms + stint.end_ms - length_ms) / 2, length_ms);
    this.scroller.scrollTop = this.laneOf(stint.satellite) * this.lanePx - this.height / 2;
    this.redraw();
  }

  middleOf(item) {
    return [this.xOf((item.start_ms + item.end_ms) / 2), this.topOf(this.laneOf(item.satellite) + 0.5)];
  }

  ticks() {
    const step_ms = TICKS_MS.find((ms) => ms / this.msPerPx() > 70) ?? 70 * this.msPerPx();
    const first = Math.ceil(this.range.start_ms / step_ms);
    return Array.from({ length: Math.floor(this.range.end_ms / step_ms) - first + 1 }, (_, i) => (first + i) * step_ms);
  }

  paintAxis(ticks) {
    this.box(0, 0, this.width, AXIS_PX, "panel");
    this.box(0, AXIS_PX - 1, this.width, 1, "rule");
    const nowX = this.xOf(view.plan.clock_ms);
    const bySecond = ticks[1] - ticks[0] < MINUTE_MS;
    for (const time_ms of ticks) {
      const label = time_ms % DAY_MS ? (bySecond ? timeOfDay : hourMinute)(time_ms) : dayOf(time_ms);
      const [x, tone] = [this.xOf(time_ms), time_ms % DAY_MS ? "muted" : "ink"];
      if (Math.abs(x - nowX) > 42 || !this.inPlot(nowX)) this.text(label, x, 11, tone, "center");
    }
    if (this.range.start_ms % DAY_MS) this.text(dayOf(this.range.start_ms), 12, 11, "muted");
    this.text("Budget used", this.width - 12, 11, "muted", "right");
    if (!this.inPlot(nowX)) return;
    this.box(nowX - 0.5, AXIS_PX - 4, 1, this.height, "ink");
    this.box(nowX - 19, 3, 38, 15, "ink");
    this.text(hourMinute(view.plan.clock_ms), nowX, 11, "panel", "center");
  }

  during({ start_ms, end_ms }, top, height, tone, minimumPx = 1) {
    const left = this.xOf(start_ms);
    this.box(left, top, Math.max(minimumPx, this.xOf(end_ms) - left), height, tone);
  }
}
