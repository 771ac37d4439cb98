// Decides whether the server is lost. A thin line is slow, but something keeps arriving on it.

// With a question every second, a lost server is announced in little over four.
const PATIENCE_MS = 3000;
const PATIENCE_ON_A_BUSY_LINE_MS = 10_000;

// Counted from the first unanswered question, not from the last answer: a tab in the background seldom asks.
const unanswered = new Map();
let heardAt = performance.now();
let downloadCount = 0;

/** `asker` is a live region, or any other object that stands for one repeated question. */
export function noteQuestion(asker) {
  if (!unanswered.has(asker)) unanswered.set(asker, { since: performance.now(), hasFailed: false });
}

export function noteAnswer(asker, isGood) {
  if (isGood) heardAt = performance.now();
  if (isGood) unanswered.delete(asker);
  else if (unanswered.has(asker)) unanswered.get(asker).hasFailed = true;
}

/** A large download fills the line, and shows no progress until it has ended. */
export function noteDownload(promise) {
  downloadCount++;
  promise.finally(() => downloadCount--).catch(() => {});
}

function showConnection() {
  const now = performance.now();
  const isLineBusy = downloadCount > 0 || now - heardAt < PATIENCE_MS;
  const isLost = [...unanswered].some(
    ([asker, { since, hasFailed }]) =>
      asker.isConnected !== false && now - since > (isLineBusy && !hasFailed ? PATIENCE_ON_A_BUSY_LINE_MS : PATIENCE_MS),
  );
  document.documentElement.classList.toggle("offline", isLost);
  document.getElementById("connection-lost").hidden = !isLost;
}

new PerformanceObserver((list) => {
  if (list.getEntries().some((entry) => entry.transferSize > 0 && entry.responseStatus === 200)) heardAt = performance.now();
}).observe({ type: "resource" });
setInterval(showConnection, 200);
