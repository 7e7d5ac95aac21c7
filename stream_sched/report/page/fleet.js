// One fleet's document, as report/document.py writes it, indexed for the views.

const unpack = ({ columns, rows }) => rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));

class Fleet {
  constructor(source) {
    Object.assign(this, source);
    this.tasks = new Map(unpack(source.tasks).map((task) => [task.id, newTask(task)]));
    this.satellites = new Map(source.satellites.map((satellite) => [satellite.id, satellite]));
    this.versions = unpack(source.versions).map((version) => ({ ...version, changes: [] }));
    this.versionByNumber = new Map(this.versions.map((version) => [version.number, version]));
    this.failures = new Map(source.failures);
    this.stints = unpack(source.stints).map((stint) => ({ ...stint, tasks: stint.tasks.map((id) => this.task(id)) }));
    this.indexChanges(unpack(source.changes));
    this.stints.sort((a, b) => a.start_ms - b.start_ms);
    for (const { satellite: id } of this.stints) {
      if (!this.satellites.has(id)) this.satellites.set(id, { id, contacts: [] });
    }
    for (const decision of unpack(source.decisions)) this.task(decision.task).decisions.push(decision);
    for (const pass of unpack(source.passes)) this.task(pass.task).passes.push(pass);
    for (const task of this.tasks.values()) {
      task.area = this.tasks.get(task.area);
      task.area?.tiles.push(task);
    }
    this.emergencies = [...this.tasks.values()].filter((task) => task.urgent && !task.area);
    this.emergencies.sort((a, b) => b.arrived_ms - a.arrived_ms);
  }

  /** Outputs may name a task whose event is not in the log. */
  task(id) {
    if (!this.tasks.has(id))
      this.tasks.set(id, newTask({ id, weight: null, urgent: false, lat: null, arrived_ms: -Infinity }));
    return this.tasks.get(id);
  }

  indexChanges(changes) {
    for (const { kind, version, task, before, after } of changes) {
      const change = { kind, version, task: this.task(task), before: this.stints[before], after: this.stints[after] };
      this.versionByNumber.get(version).changes.push(change);
      change.task.changes.push(change);
    }
  }

  get latest() {
    return this.versions.at(-1).number;
  }

  /** The first moment at which a command sent at `clock_ms` can take effect. */
  commandableMs(satellite, clock_ms) {
    const uplink = this.uplinks.findLast((rule) => rule.since_ms <= clock_ms) ?? this.uplinks[0];
    const soonest_ms = clock_ms + (uplink?.lead_ms ?? 0);
    if (!uplink?.by_station) return soonest_ms;
    if (satellite.track && !pointBeneath(satellite, soonest_ms)) return soonest_ms; // its contacts are not traced here
    const contact = satellite.contacts.find(({ end_ms }) => end_ms >= soonest_ms);
    return contact ? Math.max(soonest_ms, contact.start_ms) : Infinity;
  }
}

const CHANGE_KINDS = ["added", "dropped", "cancelled", "moved", "slid", "reshaped"];
const isSlight = (kind) => kind === "slid" || kind === "reshaped";
const toneOf = (kind) => ({ slid: "moved", cancelled: "muted", reshaped: "muted" })[kind] ?? kind;
const byImportance = (a, b) =>
  CHANGE_KINDS.indexOf(a.kind) - CHANGE_KINDS.indexOf(b.kind) || b.task.urgent - a.task.urgent;

const newTask = (fields) => ({ ...fields, decisions: [], changes: [], passes: [], tiles: [] });
const titleOf = (task) => task.label ?? task.id;
const partsOf = (task) => (task.tiles.length ? task.tiles : [task]);
const weightOf = (tasks) => sum(tasks, (task) => task.weight ?? 0);
