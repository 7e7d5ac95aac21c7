// One lane a satellite: observations, contacts, outages, the frozen span and the imaging budget in use.

class Timeline extends TimeFrame {
  paint() {
    const first = Math.floor(this.scroller.scrollTop / this.lanePx);
    const lanes = this.satellites.slice(first, first + Math.ceil(this.height / this.lanePx));
    const eachLane = (paint) => lanes.forEach((satellite, i) => paint(satellite, this.topOf(first + i)));
    const ticks = this.ticks();
    for (const time_ms of ticks)
      this.faded(0.6, () => this.box(Math.round(this.xOf(time_ms)), 0, 1, this.height, "rule"));
    eachLane((satellite, top) => this.paintLane(satellite, top));
    this.paintMarks();
    this.box(0, 0, NAMES_PX, this.height, "panel");
    this.box(NAMES_PX + this.plotPx, 0, BUDGET_PX, this.height, "panel");
    eachLane((satellite, top) => this.paintMargins(satellite, top));
    this.paintAxis(ticks);
  }

  paintLane(satellite, top) {
    const { plan } = view;
    const { clock_ms } = plan;
    const height = this.lanePx - 1;
    this.during({ start_ms: -Infinity, end_ms: clock_ms }, top, height, "past", 0);
    this.during({ start_ms: clock_ms, end_ms: plan.fleet.commandableMs(satellite, clock_ms) }, top, height, "frozen");
    if (!satellite.contacts.length && plan.fleet.uplinks.at(-1)?.by_station) {
      this.text("never in contact with a station", NAMES_PX + 8, top + height / 2, "muted");
    }
    if (satellite.budget_ms) this.paintBudget(plan.budgetUse(satellite), top, height);
    this.box(0, top + height, this.width, 1, "rule");
    for (const outage of plan.outages) if (outage.satellite === satellite.id) this.paintOutage(outage, top, height);
    const contactPx = clamp(height / 10, 2, 3);
    for (const contact of satellite.contacts) this.during(contact, top + height - contactPx, contactPx, "contact");
    const seen = (plan.lanes.get(satellite.id) ?? []).filter(
      (s) => s.end_ms > this.range.start_ms && s.start_ms < this.range.end_ms,
    );
    for (const stint of seen) if (!isUrgent(stint)) this.paintStint(stint, top + 0.3 * height, 0.46 * height);
    for (const stint of seen) if (isUrgent(stint)) this.paintStint(stint, top + 0.14 * height, 0.62 * height);
  }

  paintBudget(useAt, top, height) {
    const edge = [];
    for (let x = NAMES_PX; x < NAMES_PX + this.plotPx + 2; x += 2) {
      edge.push([x, top + height * (1 - 0.92 * Math.min(1, useAt(this.timeAt(x))))]);
    }
    this.shape([[NAMES_PX, top + height], ...edge, [edge.at(-1)[0], top + height]], "budget");
  }

  paintOutage(outage, top, height) {
    const [left, right] = [this.xOf(outage.start_ms), this.xOf(outage.end_ms)];
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(left, top, Math.max(2, right - left), height);
    this.pen.clip();
    for (let x = left - height; x < right; x += 5)
      this.line(
        [
          [x, top + height],
          [x + height, top],
        ],
        "outage",
        0.6,
      );
    this.pen.restore();
  }

  paintStint(stint, top, height) {
    const { plan } = view;
    const tone = plan.hasFailed(stint)
      ? "open"
      : isUrgent(stint)
        ? "urgent"
        : plan.hasFlown(stint)
          ? "flown"
          : "planned";
    this.during(stint, top, height, tone, isUrgent(stint) ? 1.6 : 0.8);
    const [left, right] = [Math.max(NAMES_PX, this.xOf(stint.start_ms)), this.xOf(stint.end_ms)];
    if (right - left < 34 || height < 11) return;
    this.text(
      stint.tasks.map(titleOf).join(" + "),
      left + 4,
      top + height / 2 + 0.5,
      tone === "flown" ? "ink" : "panel",
      "left",
      right - left - 8,
    );
  }

  paintMarks() {
    const radius = clamp(this.lanePx / 2.6, 5, 7);
    for (const { kind, before, after } of markedChanges()) {
      if (kind === "moved") this.line([this.middleOf(before), this.middleOf(after)], "moved", 1, [3, 3]);
      if (before)
        this.faded(0.45, () => this.during(before, this.middleOf(before)[1] - radius / 2, radius, toneOf(kind), 2));
      this.mark(...this.middleOf(after ?? before), radius, kind);
    }
    if (view.scrub_ms !== null) this.box(this.xOf(view.scrub_ms), 0, 1, this.height, "track");
    const { task, stint } = view.fate ?? {};
    if (!stint) return;
    const [x, y] = this.middleOf(stint);
    const arrivedX = this.xOf(task.arrived_ms);
    if (task.urgent)
      this.line(
        [
          [arrivedX, AXIS_PX],
          [arrivedX, y],
          [Math.max(arrivedX, this.xOf(stint.start_ms) - 4), y],
        ],
        "urgent",
        1.2,
        [4, 3],
      );
    const halfPx = x - this.xOf(stint.start_ms) + 4;
    this.pen.beginPath();
    this.pen.roundRect(x - halfPx, y - this.lanePx / 2, 2 * halfPx, this.lanePx - 1, 3);
    this.stroke("ink", 1.6);
  }

  paintMargins(satellite, top) {
    const [left, middle] = [NAMES_PX + this.plotPx + 12, top + this.lanePx / 2];
    this.text(satellite.id, 12, middle, "ink", "left", NAMES_PX - 18);
    if (!satellite.budget_ms) return;
    const { share } = view.plan.budgetShare(satellite);
    this.box(left, middle - 2.5, 46, 5, "rule");
    this.box(left, middle - 2.5, 46 * Math.min(1, share), 5, "planned");
    this.text(percent(share), this.width - 12, middle, "muted", "right");
  }

  at(x, y) {
    const { plan } = view;
    const satellite = y > AXIS_PX && this.satellites[Math.floor((y - this.topOf(0)) / this.lanePx)];
    if (!satellite) return null;
    if (!this.inPlot(x)) return { tip: [satellite.id, satellite.sensor, ...this.budgetLines(satellite)] };
    const time_ms = this.timeAt(x);
    const distancePx = (item) => Math.max(item.start_ms - time_ms, time_ms - item.end_ms, 0) / this.msPerPx();
    const close = (plan.lanes.get(satellite.id) ?? []).filter((stint) => distancePx(stint) < 3);
    const [stint] = close.sort((a, b) => isUrgent(b) - isUrgent(a) || distancePx(a) - distancePx(b));
    if (stint) {
      const tip = [stint.tasks.map(titleOf).join(" + "), timeSpan(stint), `${stint.id}, ${rollOf(stint)}`];
      return {
        task: stint.tasks.find((task) => task.urgent) ?? stint.tasks[0],
        tip: [...tip, plan.hasFailed(stint) && "Reported as failed"],
      };
    }
    const outage = plan.outages.find((item) => item.satellite === satellite.id && !distancePx(item));
    const contact = satellite.contacts.find((item) => distancePx(item) < 1);
    const commandable_ms = plan.fleet.commandableMs(satellite, plan.clock_ms);
    const tip = [
      `${satellite.id}, ${moment(time_ms)}`,
      outage && `Outage, ${timeSpan(outage)}`,
      contact && `Contact with ${contact.station}, ${timeSpan(contact)}`,
      time_ms > plan.clock_ms && time_ms < commandable_ms && "Frozen: no command can reach it by then",
      satellite.budget_ms && `${percent(plan.budgetUse(satellite)(time_ms))} of the budget used in the orbit around it`,
    ];
    return { tip };
  }

  budgetLines(satellite) {
    if (!satellite.budget_ms) return [];
    const { imaging_ms, allowed_ms } = view.plan.budgetShare(satellite);
    return [
      `Images for ${duration(imaging_ms)} of the ${duration(allowed_ms)} allowed`,
      `At most ${duration(satellite.budget_ms)} in any ${duration(satellite.period_ms)}`,
    ];
  }
}

const isUrgent = (stint) => stint.tasks.some((task) => task.urgent);
