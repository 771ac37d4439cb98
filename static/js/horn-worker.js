// Asks the server what should be sounding. A hidden tab's timers may run once a minute; a worker's keep time.

const DIGEST_HEADER = "Live-Digest";
const EVERY_MS = 1000;
const TIMEOUT_MS = 10_000;

let known = { digest: "", news: null };

async function ask() {
  try {
    const options = { headers: { [DIGEST_HEADER]: known.digest }, referrerPolicy: "no-referrer" };
    const answer = await fetch("/live/horn", { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (answer.status === 204) return known.news;
    const news = answer.ok ? await answer.json() : null;
    // A proxy's own answer is not news of the plant.
    if (!Array.isArray(news?.states)) return null;
    known = { digest: answer.headers.get(DIGEST_HEADER) ?? "", news };
    return news;
  } catch {
    return null;
  }
}

async function poll() {
  postMessage("asking");
  postMessage(await ask());
  setTimeout(poll, EVERY_MS);
}

poll();
