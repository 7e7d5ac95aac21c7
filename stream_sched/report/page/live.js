// The dashboard's feed. It asks again for ever, so it outlasts a restart of the server or of the broker.

const POLL_MS = 500;
const RETRY_MS = 2000;
const PATIENCE_MS = 30_000;
const CLOCK_TICK_MS = 10_000;

function showTrouble(trouble) {
  const words = trouble ? `Not live, so this may be out of date (${trouble}).` : "";
  if (byId("trouble").textContent !== words) byId("trouble").textContent = words;
  byId("trouble").hidden = !trouble;
  byId("live").hidden = Boolean(trouble);
}

async function fetchNews(seen) {
  const query = new URLSearchParams({ fleet: view.fleetName ?? "", seen });
  try {
    const reply = await fetch(`state?${query}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
    return reply.ok ? await reply.json() : null;
  } catch {
    return null;
  }
}

async function followServer() {
  setInterval(() => view.plan?.isLatest && render(), CLOCK_TICK_MS);
  for (let seen = ""; ;) {
    const started_ms = performance.now();
    const news = await fetchNews(seen);
    showTrouble(news ? news.trouble : "the dashboard does not answer");
    if (news?.data) {
      seen = news.revision;
      load(news.data);
    }
    // A large fleet is asked for less often, so that the page stays responsive.
    const pause_ms = news ? clamp(2 * (performance.now() - started_ms), POLL_MS, CLOCK_TICK_MS) : RETRY_MS;
    await new Promise((resolve) => setTimeout(resolve, pause_ms));
  }
}
