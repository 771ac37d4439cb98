// Asks the server what should be sounding. A hidden tab's timers may run once a minute; a worker's keep time.

const EVERY_MS = 1000;
const TIMEOUT_MS = 5000;

async function ask() {
  try {
    const answer = await fetch("/live/horn", { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const news = answer.ok ? await answer.json() : null;
    // A proxy's own answer is not news of the plant.
    return Array.isArray(news?.states) ? news : null;
  } catch {
    return null;
  }
}

async function poll() {
  postMessage(await ask());
  setTimeout(poll, EVERY_MS);
}

poll();
