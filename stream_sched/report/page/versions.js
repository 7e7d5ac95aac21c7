// The version slider, over a chart of how much each delta changed.

const THUMB_PX = 8;

class VersionBar extends Surface {
  constructor() {
    super("activity");
    this.slider = byId("version");
    this.slider.addEventListener("input", () => showVersion(this.slider.valueAsNumber));
    this.slider.addEventListener("pointermove", (event) => this.hover(event));
    this.slider.addEventListener("pointerleave", (event) => showTip(event, null));
    byId("earlier").addEventListener("click", () => this.step(-1));
    byId("later").addEventListener("click", () => this.step(1));
    byId("latest").addEventListener("click", () => showVersion(this.versions.length - 1));
  }

  get versions() {
    return view.plan.fleet.versions;
  }

  step(by) {
    showVersion(clamp(this.slider.valueAsNumber + by, 0, this.versions.length - 1));
  }

  update() {
    const { version, fleet, isLatest, clock_ms } = view.plan;
    const name = `Version ${number(version.number)} of ${number(fleet.latest)}`;
    Object.assign(this.slider, {
      max: this.versions.length - 1,
      value: this.versions.indexOf(version),
      ariaValueText: name,
    });
    byId("version-name").textContent = name;
    byId("version-time").textContent = `as of ${moment(clock_ms)} UTC`;
    byId("earlier").disabled = version === this.versions[0];
    byId("later").disabled = byId("latest").disabled = isLatest;
    this.redraw();
  }

  get stepPx() {
    return (this.width - THUMB_PX) / Math.max(1, this.versions.length - 1);
  }

  paint() {
    const [stepPx, floor] = [this.stepPx, this.height - 4];
    const barPx = clamp(stepPx - 1, 1, THUMB_PX - 2);
    this.box(0, floor, this.width, 1, "coast");
    this.versions.forEach((version, i) => {
      const left = (THUMB_PX - barPx) / 2 + i * stepPx;
      this.faded(version.number <= view.plan.version.number ? 1 : 0.35, () => {
        if (version.baseline) return this.box(left - 0.5, 4, barPx + 1, floor - 4, "planned");
        const unitPx = Math.min(floor - 4, 7 * Math.sqrt(version.changes.length)) / version.changes.length;
        let top = floor;
        for (const [kind, amount] of tallyOf(version.changes)) {
          top -= amount * unitPx;
          this.box(left, top, barPx, amount * unitPx, isSlight(kind) ? "coast" : toneOf(kind));
        }
      });
    });
  }

  at(x) {
    const version = this.versions[Math.round((x - THUMB_PX / 2) / this.stepPx)];
    if (!version) return null;
    const tally = tallyOf(version.changes).map(([kind, amount]) => `${number(amount)} ${kind}`);
    return {
      tip: [`Version ${number(version.number)}, ${moment(version.time_ms)}`, causeOf(version), tally.join(", ")],
    };
  }
}

function tallyOf(changes) {
  const byKind = grouped(changes, (change) => change.kind);
  return CHANGE_KINDS.filter((kind) => byKind.has(kind)).map((kind) => [kind, byKind.get(kind).length]);
}

function causeOf({ number: at, kind, cause, baseline, changes }) {
  if (!at) return "The empty schedule";
  if (baseline) return `Baseline for ${cause}`;
  const alerts = new Set(
    changes.filter((c) => c.kind === "added" && c.task.urgent).map(({ task }) => task.area ?? task),
  );
  const [{ label } = {}] = alerts;
  if (kind === "emergency" && alerts.size === 1 && label) return `Emergency: ${label}`;
  const names = {
    emergency: "Emergency",
    cancel: "Cancel",
    outage: "Outage",
    report: "Report",
    fleet: "Fleet update",
    tasks: "Task update",
  };
  return `${kind === "snapshot" ? "Snapshot after" : (names[kind] ?? "Event")} ${cause}`;
}
