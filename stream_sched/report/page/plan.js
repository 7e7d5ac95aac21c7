// A fleet as it stood at one version: what is planned or flown, and what became of each task.

class Plan {
  constructor(fleet, number, now_ms) {
    this.fleet = fleet;
    this.version = fleet.versions.findLast((version) => version.number <= number) ?? fleet.versions[0];
    const at = this.version.number;
    this.isLatest = at === fleet.latest;
    this.clock_ms = this.isLatest ? now_ms : this.version.time_ms;
    this.stints = fleet.stints.filter((stint) => stint.since <= at && at < (stint.until ?? Infinity));
    this.lanes = grouped(this.stints, (stint) => stint.satellite);
    this.stintOf = new Map();
    for (const stint of this.stints) {
      if (!this.hasFailed(stint)) for (const task of stint.tasks) this.stintOf.set(task, stint);
    }
    this.tasks = [...fleet.tasks.values()].filter((task) => this.knows(task.arrived_ms) || this.stintOf.has(task));
    this.outages = fleet.outages.filter((outage) => this.knows(outage.known_ms));
    this.emergencies = fleet.emergencies.filter((task) => this.knows(task.arrived_ms)).map((task) => this.fateOf(task));
    this.baseline = fleet.versions.findLast((version) => version.baseline && version.number <= at);
  }

  knows(time_ms) {
    return this.isLatest || time_ms <= this.clock_ms;
  }

  hasFailed(stint) {
    return this.fleet.failures.has(stint.id) && this.knows(this.fleet.failures.get(stint.id));
  }

  hasFlown(stint) {
    return stint.end_ms <= this.clock_ms;
  }

  decisionsOn(task) {
    return task.decisions.filter((d) => this.isLatest || (d.version <= this.version.number && this.knows(d.time_ms)));
  }

  /** Where a task stands. An area stands where the first of its tiles to be imaged does. */
  fateOf(task) {
    const placed = partsOf(task).filter((part) => this.stintOf.has(part));
    const first = placed.sort((a, b) => this.stintOf.get(a).start_ms - this.stintOf.get(b).start_ms)[0];
    const decision = this.decisionsOn(task).at(-1);
    if (!first) {
      const outcome = decision?.outcome ?? (task.urgent ? "pending" : "not planned");
      return { task, decision, outcome: outcome === "scheduled" ? "waiting" : outcome };
    }
    const stint = this.stintOf.get(first);
    const placings = this.decisionsOn(first).filter(
      ({ outcome, time_ms }) => outcome === "scheduled" && time_ms >= task.arrived_ms,
    );
    return {
      task,
      decision,
      stint,
      placed,
      outcome: this.hasFlown(stint) ? "flown" : "planned",
      placing: placings.at(-1),
      method: placings[0]?.method,
      response_ms: Math.max(0, stint.start_ms - task.arrived_ms),
      ...this.costOf(task, placings[0]),
    };
  }

  /** What the delta that let a task in did to the others. A delta that did other work too has one cost for all. */
  costOf(task, placing) {
    const version = this.fleet.versionByNumber.get(placing?.version);
    const others = !version || version.baseline ? [] : version.changes.filter((c) => (c.task.area ?? c.task) !== task);
    const hasCompany = others.some((change) => change.kind === "added" && change.task.urgent);
    return {
      cost: others.filter(({ kind }) => ["dropped", "moved", "slid"].includes(kind)),
      sharedIn: hasCompany || version?.kind !== "emergency" ? version : null,
    };
  }

  /** Why a pass was of no use to an alert on its arrival; nothing if only other work can have stood in the way. */
  obstacleTo(task, pass) {
    if (pass.obstacle) return pass.obstacle;
    const last_start_ms = pass.end_ms - task.duration_ms;
    const satellite = this.fleet.satellites.get(pass.satellite);
    const covers = (outage) => outage.start_ms < pass.start_ms + task.duration_ms && outage.end_ms > last_start_ms;
    if (satellite && this.fleet.commandableMs(satellite, task.arrived_ms) > last_start_ms) return "before the uplink";
    if (this.outages.some((outage) => outage.satellite === pass.satellite && covers(outage))) return "outage";
    const inHorizon = (horizon) =>
      horizon.start_ms <= last_start_ms && pass.start_ms + task.duration_ms <= horizon.end_ms;
    return this.fleet.horizons.some((h) => this.knows(h.known_ms) && inHorizon(h)) ? null : "no horizon";
  }

  /** The imaging time planned or flown, as a share of what the budget allows over all horizons so far. */
  budgetShare(satellite) {
    let [open_ms, reached_ms] = [0, -Infinity];
    for (const { start_ms, end_ms } of this.fleet.horizons.filter((horizon) => this.knows(horizon.known_ms))) {
      open_ms += Math.max(0, end_ms - Math.max(start_ms, reached_ms));
      reached_ms = Math.max(reached_ms, end_ms);
    }
    const imaging_ms = sum(this.lanes.get(satellite.id) ?? [], (stint) => stint.end_ms - stint.start_ms);
    const allowed_ms = satellite.budget_ms * Math.ceil(open_ms / satellite.period_ms);
    return { imaging_ms, allowed_ms, share: allowed_ms ? imaging_ms / allowed_ms : 0 };
  }

  /** A function of time: the share of its budget that a satellite uses in the orbit period around that time. */
  budgetUse(satellite) {
    const lane = this.lanes.get(satellite.id) ?? [];
    const before_ms = [0];
    for (const stint of lane) before_ms.push(before_ms.at(-1) + stint.end_ms - stint.start_ms);
    const imagedBy = (time_ms) => {
      const started = firstIndex(lane, (stint) => stint.start_ms > time_ms);
      return started && before_ms[started] - Math.max(0, lane[started - 1].end_ms - time_ms);
    };
    const half_ms = satellite.period_ms / 2;
    return (time_ms) => (imagedBy(time_ms + half_ms) - imagedBy(time_ms - half_ms)) / satellite.budget_ms;
  }
}

/** Binary search: the first item that passes, where all later ones pass too. */
function firstIndex(items, passes) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
