// Keeps [data-live] regions up to date, and says so loudly when it cannot.
import { noteAnswer, noteQuestion } from "./connection.js";
import { patchChildren } from "./patch.js";

const DIGEST_HEADER = "Live-Digest";

const digests = new WeakMap();

htmx.defineExtension("patch", {
  handleSwap(swapStyle, target, fragment) {
    if (swapStyle !== "patch") return false;
    patchChildren(target, fragment);
    htmx.process(target);
    return [];
  },
});

function onPoll(eventName, handle) {
  document.addEventListener(eventName, ({ target, detail }) => {
    if (target.matches("[data-live]")) handle(target, detail);
  });
}

document.addEventListener("htmx:configRequest", ({ detail }) => {
  detail.headers["X-CSRF-Token"] = document.querySelector("meta[name=csrf-token]").content;
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

onPoll("htmx:configRequest", (region, { headers }) => {
  if (digests.has(region)) headers[DIGEST_HEADER] = digests.get(region);
  noteQuestion(region);
});

// A proxy's own page may come with status 200. It is not news of the plant.
onPoll("htmx:beforeSwap", (region, detail) => {
  if (!detail.xhr.getResponseHeader(DIGEST_HEADER)) detail.shouldSwap = false;
});

onPoll("htmx:afterRequest", (region, { xhr }) => {
  const digest = xhr.getResponseHeader(DIGEST_HEADER);
  document.documentElement.classList.toggle("signed-out", xhr.status === 401);
  if (digest) digests.set(region, digest);
  noteAnswer(region, Boolean(digest) || xhr.status === 204);
});

export function refreshLive() {
  for (const region of document.querySelectorAll("[data-live]")) htmx.trigger(region, "refresh");
}

async function reloadIfReady() {
  const answer = await fetch("/healthz", { signal: AbortSignal.timeout(2000) }).catch(() => null);
  if (answer?.ok) location.reload();
}

if (document.querySelector("[data-reload-when-ready]")) setInterval(reloadIfReady, 2000);

// On a phone the current tab may lie beyond the edge of its row.
for (const tab of document.querySelectorAll(":is(.shell nav, .sub-tabs) [aria-current]")) {
  const row = tab.parentElement;
  row.scrollLeft = tab.offsetLeft - (row.clientWidth - tab.offsetWidth) / 2;
}
