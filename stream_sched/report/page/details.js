// The side panel: what the version on show changed, or the selected task's picture, its cost and its earlier passes.

const MAX_LISTED_CHANGES = 100;
const MAX_LISTED_COSTS = 10;
const MAX_LISTED_PASSES = 6;
const METHODS = {
  merge: "Merged into an observation already planned",
  insert: "Inserted in a gap",
  rearrange: "Placed by moving other tasks",
  delete: "Placed by dropping lighter tasks",
  baseline: "Placed by the baseline",
};

const heading = (words) => element("h3", "", words);

function showDetails() {
  const { fate, plan } = view;
  byId("close").hidden = !fate;
  fill(byId("details-title"), fate ? named(titleOf(fate.task)) : `What version ${number(plan.version.number)} changed`);
  fill(byId("details-body"), fate ? taskDetails(fate) : versionDetails(plan.version));
}

function versionDetails(version) {
  const uploads = version.upload_by.map(([id, time_ms]) =>
    paragraph("", named(id), span("muted", ` by ${moment(time_ms)}`)),
  );
  return [
    paragraph("lead", causeOf(version)),
    version.number > 0 && paragraph("muted", `${moment(version.time_ms)} UTC`),
    version.changes.length
      ? changeList(version.changes, MAX_LISTED_CHANGES)
      : version.number > 0 && paragraph("muted", "No task changed its place."),
    uploads.length > 0 && [heading("To upload"), uploads],
  ];
}

function changeList(changes, limit) {
  const listed = [...changes].sort(byImportance).slice(0, limit);
  const row = (change) =>
    taskButton(
      change.task,
      span(`toned ${change.kind}`, change.kind),
      named(titleOf(change.task)),
      span("muted", whereTo(change)),
    );
  return [
    paragraph(
      "tally",
      tallyOf(changes).map(([kind, amount]) => span("", span(`toned ${kind}`, number(amount)), ` ${kind}`)),
    ),
    element("div", "rows", listed.map(row)),
    changes.length > listed.length && paragraph("muted", `and ${number(changes.length - listed.length)} more`),
  ];
}

function whereTo({ kind, task, before, after }) {
  if (!after) return task.weight === null ? before.satellite : `weight ${number(task.weight)}`;
  if (kind === "reshaped") return `${duration(after.end_ms - after.start_ms)}, ${rollOf(after)}`;
  if (kind !== "slid") return `${after.satellite}, ${hourMinute(after.start_ms)}`;
  const shift_ms = after.start_ms - before.start_ms;
  return `${duration(Math.abs(shift_ms))} ${shift_ms > 0 ? "later" : "earlier"}`;
}

const reasonOf = ({ outcome, decision }) => decision?.reason !== outcome && decision?.reason?.replaceAll("_", " ");

function summaryOf({ stint, outcome, decision }) {
  if (stint) return `${outcome === "flown" ? "Flown" : "Planned"}: ${stint.satellite}, ${moment(stint.start_ms)}`;
  return [outcome[0].toUpperCase() + outcome.slice(1), reasonOf({ outcome, decision })].filter(Boolean).join(": ");
}

function taskDetails(fate) {
  const { task, stint, decision } = fate;
  const facts = [
    task.urgent ? `Emergency of ${moment(task.arrived_ms)}` : "Common task",
    task.weight !== null && `weight ${number(task.weight)}`,
  ];
  return [
    paragraph("muted", facts.filter(Boolean).join(" · ")),
    task.deadline_ms && paragraph("muted", `Due by ${moment(task.deadline_ms)}`),
    task.label && paragraph("muted", named(task.id)),
    task.area &&
      paragraph(
        "",
        button("area", () => selectTask(task.area), "Show its area"),
      ),
    heading("The picture"),
    stint ? pictureDetails(fate) : [paragraph("lead", summaryOf(fate)), paragraph("", decision?.detail)],
    stint && task.urgent && [heading("What it cost"), costDetails(fate)],
    task.urgent &&
      fate.outcome !== "cancelled" && [heading(stint ? "Why not sooner" : "Its passes"), passDetails(fate)],
    historyDetails(task),
    paragraph("hint", "For every window and what stood in its way: ", element("code", "", "stream-sched explain")),
  ];
}

function pictureDetails({ task, stint, placed, placing, decision, response_ms, outcome }) {
  const contact = (verb, at) =>
    at &&
    paragraph(
      "",
      `${verb} `,
      named(at.station),
      span("muted", `, ${dayOf(at.start_ms)} ${hourMinute(at.start_ms)}–${hourMinute(at.end_ms)}`),
    );
  const zoom = button("zoom", () => timeline.reveal(stint, 10 * MINUTE_MS), "Zoom to it");
  const share = decision?.share_covered ?? null;
  return [
    paragraph("lead", `${moment(stint.start_ms)}${task.urgent ? `, after ${duration(response_ms)}` : ""}`),
    paragraph(
      "",
      named(stint.satellite),
      span("muted", `, ${duration(stint.end_ms - stint.start_ms)}, ${rollOf(stint)}, ${outcome}`),
    ),
    task.tiles.length > 0 &&
      paragraph(
        "",
        `${placed.length} of ${count(task.tiles.length, "tile")}`,
        share !== null && `, ${percent(share)} of the area`,
      ),
    contact("Upload at", placing?.upload),
    contact("Downlink at", placing?.downlink),
    paragraph("", zoom),
  ];
}

function costDetails({ method, cost, sharedIn }) {
  return [
    paragraph(
      "",
      METHODS[method] ?? "Placed",
      cost.length || method === "baseline" ? "." : "; no other task lost its time.",
    ),
    cost.length > 0 &&
      sharedIn &&
      paragraph("muted", `These changes also served the rest of version ${sharedIn.number}: ${causeOf(sharedIn)}.`),
    cost.length > 0 && changeList(cost, MAX_LISTED_COSTS),
  ];
}

function passDetails({ task, stint, placed }) {
  const part = placed?.[0] ?? partsOf(task)[0];
  if (!part.searched_ms) return paragraph("muted", "Its passes are not traced in this page.");
  const until_ms = stint?.start_ms ?? view.plan.fleet.span.end_ms;
  const own = (pass) => pass.satellite === stint?.satellite && pass.end_ms > until_ms;
  const earlier = part.passes.filter((pass) => pass.end_ms > part.arrived_ms && pass.start_ms < until_ms && !own(pass));
  const whole = part.searched_ms >= until_ms;
  if (!earlier.length)
    return whole && paragraph("", stint ? "No pass came sooner." : "It has no pass in the time planned.");
  const judged = earlier.map((pass) => ({ pass, obstacle: view.plan.obstacleTo(part, pass) ?? "passed over" }));
  const tally = [...grouped(judged, ({ obstacle }) => obstacle)].map(([obstacle, all]) => `${all.length} ${obstacle}`);
  const line = ({ pass, obstacle }) =>
    paragraph("", span("muted", `${hourMinute(pass.start_ms)} `), named(pass.satellite), `: ${obstacle}`);
  return [
    judged.length > MAX_LISTED_PASSES &&
      paragraph(
        "",
        `${whole ? "" : "At least "}${count(judged.length, "pass", "passes")}: ${tally.join(", ")}. The first:`,
      ),
    judged.slice(0, MAX_LISTED_PASSES).map(line),
    judged.some(({ obstacle }) => obstacle === "passed over") &&
      paragraph("muted", "Passed over: other work held it, or waiting spared the plan."),
  ];
}

function historyDetails(task) {
  const { versions, versionByNumber } = view.plan.fleet;
  const row = (change) => {
    const version = versionByNumber.get(change.version);
    const cells = [
      span(`toned ${change.kind}`, change.kind),
      span("", causeOf(version)),
      span("muted", `v${change.version}`),
    ];
    return button(`version ${change.version}`, () => showVersion(versions.indexOf(version)), cells);
  };
  return task.changes.length > 0 && [heading("History"), element("div", "rows", task.changes.map(row))];
}
