// The Pareto front of the last baseline: revenue against robustness, or against imaging time with two objectives.

const FRONT_MARGIN = { left: 52, right: 16, top: 18, bottom: 34 };

class Front extends Surface {
  constructor() {
    super("front");
    this.points = [];
  }

  paint() {
    const version = view.plan.baseline;
    const { front = [], chosen } = version?.baseline ?? {};
    byId("front-version").textContent = version ? `baseline of version ${number(version.number)}` : "";
    byId("front-caption").textContent = front[chosen] ? frontCaption(front, front[chosen]) : "";
    this.points = [];
    if (!front[chosen]) return this.text("No baseline yet", this.width / 2, this.height / 2, "muted", "center");
    const robust = front.some((plan) => plan.robustness !== front[0].robustness);
    const upward = robust ? (plan) => plan.robustness : (plan) => plan.imaging_s / 60;
    const { left, right, top, bottom } = FRONT_MARGIN;
    const x = linearScale(
      front.map((plan) => plan.revenue),
      left,
      this.width - right,
    );
    const y = linearScale(front.map(upward), this.height - bottom, top);
    this.paintAxes(x, y, robust ? "Robustness" : "Imaging, min");
    const size = linearScale(
      front.map((plan) => plan.imaging_s),
      1.5,
      4.5,
    );
    this.points = front.map((plan, i) => ({
      x: x.of(plan.revenue),
      y: y.of(upward(plan)),
      plan,
      chosen: i === chosen,
    }));
    for (const point of this.points)
      this.faded(0.5, () => this.disc(point.x, point.y, robust ? size.of(point.plan.imaging_s) : 3, "planned"));
    const best = this.points[chosen];
    this.disc(best.x, best.y, 3.5, "ink");
    this.ring(best.x, best.y, 7, "ink");
    this.text("chosen", Math.min(best.x, this.width - 24), best.y - 14, "ink", "center");
    if (robust) this.text("larger dot: more imaging time", 12, this.height - 8, "muted");
  }

  paintAxes(x, y, upwardName) {
    const { left, right, bottom } = FRONT_MARGIN;
    for (const value of y.ticks) {
      this.box(left, Math.round(y.of(value)), this.width - left - right, 1, "rule");
      this.text(number(value), left - 6, y.of(value), "muted", "right", left - 8);
    }
    for (const value of x.ticks) this.text(number(value), x.of(value), this.height - bottom + 11, "muted", "center");
    this.text(upwardName, 12, 7, "muted");
    this.text("Revenue", this.width - right, this.height - 8, "muted", "right");
  }

  at(x, y) {
    const distance = (point) => Math.hypot(point.x - x, point.y - y);
    const [point] = this.points.filter((p) => distance(p) < REACH_PX).sort((a, b) => distance(a) - distance(b));
    if (!point) return null;
    const { revenue, robustness, imaging_s } = point.plan;
    const figures = [
      `Revenue ${number(revenue)}`,
      `Robustness ${number(robustness)}`,
      `Imaging ${duration(1000 * imaging_s)}`,
    ];
    return { tip: [point.chosen ? "The chosen plan" : "A plan of the front", ...figures] };
  }
}

function frontCaption(front, chosen) {
  const short = 1 - chosen.revenue / most(front, (plan) => plan.revenue);
  const standing = short > 0 ? `${(100 * short).toFixed(2)}% under the best` : "the best";
  return `Chosen from ${count(front.length, "plan")}: revenue ${number(chosen.revenue)}, ${standing}; robustness ${number(chosen.robustness)}.`;
}

/** Maps values to pixels, with a margin and a few round ticks. */
function linearScale(values, from, to) {
  const [lowest, highest] = [Math.min(...values), Math.max(...values)];
  const margin = (highest - lowest) * 0.1 || 1;
  const [low, high] = [lowest - margin, highest + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 5);
  const first = Math.max(0, Math.ceil(low / step));
  return {
    of: (value) => from + ((value - low) / (high - low)) * (to - from),
    ticks: Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step),
  };
}
