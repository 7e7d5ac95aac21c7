// The headline figures, the list of emergencies, and what the run refused.

const ROWS_AT_ONCE = 60;

function showFigures({ emergencies, tasks, stintOf, fleet, version }) {
  const asked = emergencies.filter((fate) => fate.outcome !== "cancelled");
  const waits_ms = asked
    .filter((fate) => fate.stint)
    .map((fate) => fate.response_ms)
    .sort((a, b) => a - b);
  const median_ms = (waits_ms[(waits_ms.length - 1) >> 1] + waits_ms[waits_ms.length >> 1]) / 2;
  const cost = fleet.versions
    .filter((v) => v.number <= version.number && v.kind === "emergency")
    .flatMap((v) => v.changes);
  const [dropped, moved] = ["dropped", "moved"].map((kind) => cost.filter((change) => change.kind === kind).length);
  const points = tasks.filter((task) => !task.tiles.length);
  const figures = [
    ["Emergencies served", number(waits_ms.length), `of ${number(asked.length)}`],
    ["Alert to picture, median", waits_ms.length ? duration(median_ms) : "–", ""],
    ["Cost of the emergencies", number(dropped), `dropped, ${number(moved)} moved`],
    ["Tasks planned or flown", number(stintOf.size), `of ${number(points.length)}`],
    ["Revenue", number(Math.round(weightOf([...stintOf.keys()]))), `of ${number(Math.round(weightOf(points)))}`],
  ];
  fill(
    byId("figures"),
    figures.map(([name, value, rest]) =>
      element("div", "", element("dt", "", name), element("dd", "", element("strong", "", value), span("muted", rest))),
    ),
  );
}

function showEmergencies() {
  const { emergencies } = view.plan;
  const unserved = emergencies.filter((fate) => !fate.stint && fate.outcome !== "cancelled");
  const fates = byId("unserved").checked ? unserved : emergencies;
  byId("unserved-label").textContent = `No picture (${number(unserved.length)})`;
  const showMore = () => {
    view.rows *= 4;
    showEmergencies();
  };
  const more = fates.length > view.rows && button("more", showMore, `Show more of ${number(fates.length)}`);
  if (more) more.className = "more";
  const none =
    !fates.length &&
    paragraph("empty", emergencies.length ? "Every emergency has its picture." : "No emergency so far.");
  fill(byId("emergency-rows"), fates.slice(0, view.rows).map(emergencyRow), more, none);
}

function emergencyRow({ task, stint, outcome, decision, method, response_ms, cost, sharedIn }) {
  const dropped = (method === "delete" || !sharedIn) && cost?.filter((change) => change.kind === "dropped").length;
  const cells = stint
    ? [
        span("", duration(response_ms)),
        span("muted", method),
        dropped ? span("toned dropped", `${sharedIn ? "≤ " : ""}${dropped}`) : span("muted", "–"),
      ]
    : [span(`toned ${outcome}`, outcome), span("muted wide", reasonOf({ outcome, decision }))];
  const row = taskButton(task, named(titleOf(task)), span("muted", hourMinute(task.arrived_ms)), cells);
  row.ariaCurrent = task === view.fate?.task;
  return row;
}

function taskButton(task, ...cells) {
  return Object.assign(
    button(`task ${task.id}`, () => selectTask(task), cells),
    { title: titleOf(task) },
  );
}

function showProblems(notices, fleet) {
  const { refusals = [], refused = 0 } = fleet ?? {};
  const all = [...notices, ...(fleet?.notices ?? [])];
  const box = byId("problems");
  box.hidden = !all.length && !refused;
  const headline = [
    all[0],
    all.length > 1 && `(and ${all.length - 1} more)`,
    refused && `${count(refused, "input")} refused.`,
  ];
  fill(box.querySelector("summary"), headline.filter(Boolean).join(" "));
  const earlier = refused > refusals.length && `${number(refused - refusals.length)} earlier refusals are not listed.`;
  fill(
    box.querySelector("ul"),
    [...all, earlier, ...refusals].filter(Boolean).map((line) => element("li", "", line)),
  );
}
