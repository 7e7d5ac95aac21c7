// The world map: tasks and alerts, and the satellites where they are at the moment in focus.

const MAX_MAP_ZOOM = 400;
const MAX_NAMED_SATELLITES = 8;
const MAX_MARKED_CHANGES = 150;
const REACH_PX = 8;

class WorldMap extends ZoomableSurface {
  constructor() {
    super("map");
    this.land = landPath();
    this.fit();
  }

  fit() {
    Object.assign(this, { lon: 10, lat: 10, magnification: 1 });
  }

  /** Pixels a degree. A panel that is tall for the whole world stretches latitudes a little. */
  measure() {
    const [width, height] = [this.width, this.height];
    const [wide, tall] = [width / 360, height / 180];
    const scaleX = wide * this.magnification;
    const scaleY = Math.max(scaleX, Math.min(tall, 1.4 * wide));
    Object.assign(this, { scaleX, scaleY, middleX: width / 2, middleY: height / 2 });
  }

  pan(dx, dy) {
    this.lon = near(this.lon - dx / this.scaleX, 0);
    this.lat += dy / this.scaleY;
  }

  zoom(factor, x, y) {
    this.pan(this.middleX - x, this.middleY - y);
    this.magnification = clamp(this.magnification * factor, 1, MAX_MAP_ZOOM);
    this.measure();
    this.pan(x - this.middleX, y - this.middleY);
  }

  reveal(task) {
    if (task.lat !== null && this.magnification > 1) Object.assign(this, { lon: task.lon, lat: task.lat });
  }

  project([lon, lat]) {
    return [this.middleX + (lon - this.lon) * this.scaleX, this.middleY - (lat - this.lat) * this.scaleY];
  }

  place({ lon, lat }) {
    return this.project([near(lon, this.lon), lat]);
  }

  /** Draws a line once for each turn of the globe on which it can be seen. */
  path(points, tone, width) {
    const turns = (lon) => (this.lon - lon) / 360;
    const last = Math.round(turns(least(points, ([lon]) => lon)));
    for (let turn = Math.round(turns(most(points, ([lon]) => lon))); turn <= last; turn++) {
      this.line(
        points.map(([lon, lat]) => this.project([lon + 360 * turn, lat])),
        tone,
        width,
      );
    }
  }

  paint() {
    const time_ms = focusMs();
    byId("map-time").textContent = moment(time_ms);
    this.measure();
    const limit = Math.max(0, 90 - this.middleY / this.scaleY);
    this.lat = clamp(this.lat, -limit, limit);
    this.paintEarth(time_ms);
    this.paintTracks(time_ms);
    this.paintTasks();
    this.paintEmergencies();
    this.paintMarks();
    this.paintSatellites(time_ms);
  }

  paintEarth(time_ms) {
    this.box(0, 0, this.width, this.height, "sea");
    const land = new Path2D();
    for (const lon of [-360, 0, 360]) {
      land.addPath(this.land, new DOMMatrix([this.scaleX, 0, 0, -this.scaleY, ...this.project([lon, 0])]));
    }
    Object.assign(this.pen, { strokeStyle: colour("coast"), lineWidth: 1.2 }).stroke(land);
    this.dip("land");
    this.pen.fill(land); // last, to cover the seam in Antarctica
    const reach = this.middleX / this.scaleX;
    this.shape(
      nightOutline(time_ms, this.lon - reach, this.lon + reach).map((point) => this.project(point)),
      "night",
    );
  }

  /** The way ahead of each satellite: a whole revolution in a small fleet, less in a large one. */
  paintTracks(time_ms) {
    const { satellites } = view.plan.fleet;
    const share = clamp(3 / satellites.size, 0.1, 1);
    for (const satellite of satellites.values()) {
      const chosen = satellite.id === view.fate?.stint?.satellite;
      const [behind, ahead] = chosen ? [0.5, 0.5] : [0, share];
      const [start_ms, end_ms] = [-behind, ahead].map((turns) => time_ms + turns * satellite.period_ms);
      const points = groundTrack(satellite, start_ms, end_ms, Math.ceil(160 * (behind + ahead)));
      this.faded(chosen ? 0.9 : 0.42, () => this.path(points, chosen ? "ink" : "track", chosen ? 1.2 : 0.9));
    }
  }

  paintTasks() {
    const { plan } = view;
    const points = plan.tasks.filter((task) => task.lat !== null && !task.tiles.length && (!task.urgent || task.area));
    const size = clamp((130 / Math.sqrt(points.length + 1)) * Math.sqrt(this.magnification), 1.5, 4);
    const byTone = grouped(points, (task) => {
      const stint = plan.stintOf.get(task);
      if (!stint) return "open";
      return task.urgent ? "urgent" : plan.hasFlown(stint) ? "flown" : "planned";
    });
    for (const tone of ["open", "flown", "planned", "urgent"]) {
      for (const task of byTone.get(tone) ?? []) {
        const [x, y] = this.place(task);
        if (size > 2.5) this.disc(x, y, size / 2, tone);
        else this.box(x - size / 2, y - size / 2, size, size, tone);
      }
    }
    for (const task of plan.tasks)
      for (const ring of task.outline ?? []) this.path(ring, task.urgent ? "urgent" : "planned", 1);
  }

  paintEmergencies() {
    const { emergencies } = view.plan;
    const radius = clamp((40 / Math.sqrt(emergencies.length + 1)) * Math.sqrt(this.magnification), 2, 4);
    for (const { task, stint, outcome } of emergencies) {
      if (task.lat === null) continue;
      const [x, y] = this.place(task);
      this.disc(x, y, radius + 0.8, "panel");
      if (stint) this.disc(x, y, radius, "urgent");
      else this.ring(x, y, radius - 0.3, outcome === "cancelled" ? "muted" : "urgent", 1.3);
    }
  }

  paintMarks() {
    for (const station of view.plan.fleet.stations) {
      const [x, y] = this.place(station);
      this.shape(
        [
          [x, y - 5],
          [x + 5, y + 4],
          [x - 5, y + 4],
        ],
        "contact",
      );
    }
    for (const { task, kind } of markedChanges()) {
      if (task.lat !== null) this.mark(...this.place(task), 7, kind);
    }
    const task = view.fate?.task;
    if (!task || task.lat === null) return;
    const [x, y] = this.place(task);
    this.ring(x, y, 10, "ink", 2);
    this.label(titleOf(task), x, y, 15, "ink");
  }

  paintSatellites(time_ms) {
    const { satellites } = view.plan.fleet;
    this.flying = [];
    for (const satellite of satellites.values()) {
      const point = pointBeneath(satellite, time_ms);
      if (!point) continue;
      const [x, y] = this.place({ lon: point[0], lat: point[1] });
      const crowded = this.flying.some((other) => Math.abs(other.x - x) < 70 && Math.abs(other.y - y) < 12);
      this.flying.push({ x, y, tip: [satellite.id, satellite.sensor] });
      this.shape(
        [
          [x, y - 4],
          [x + 4, y],
          [x, y + 4],
          [x - 4, y],
        ],
        "ink",
      );
      const beside = satellite.id === view.fate?.stint?.satellite; // it is over the selected task, which has a label
      if (satellites.size <= MAX_NAMED_SATELLITES && !beside && !crowded) this.label(satellite.id, x, y, 7, "muted");
    }
  }

  /** On the side where there is room, and on a patch of background. */
  label(words, x, y, gap, tone) {
    const width = Math.min(200, this.pen.measureText(words).width);
    const left = x + gap + width < this.width ? x + gap : x - gap - width;
    const top = clamp(y, 8, this.height - 8);
    this.faded(0.75, () => this.box(left - 2, top - 7, width + 4, 14, "panel"));
    this.text(words, left, top, tone, "left", 200);
  }

  at(x, y) {
    const { plan } = view;
    let [found, nearest] = [null, REACH_PX];
    const consider = ([itemX, itemY], describe, favour = 0) => {
      const distance = Math.hypot(itemX - x, itemY - y) - favour;
      if (distance < nearest) [found, nearest] = [describe, distance];
    };
    for (const task of plan.tasks) {
      if (task.lat === null) continue;
      consider(
        this.place(task),
        () => ({ task, tip: [titleOf(task), summaryOf(plan.fateOf(task))] }),
        task.urgent ? 2 : 0,
      );
    }
    for (const station of plan.fleet.stations)
      consider(this.place(station), () => ({ tip: [station.id, "Ground station"] }));
    for (const satellite of this.flying ?? []) consider([satellite.x, satellite.y], () => satellite);
    return found?.();
  }
}

/** The changes to point out: the selected task's cost, or else this version's. A baseline has too many to mark. */
function markedChanges() {
  const changes = view.fate ? (view.fate.cost ?? []) : view.plan.version.changes;
  return changes.length <= MAX_MARKED_CHANGES ? [...changes].sort(byImportance).reverse() : [];
}
