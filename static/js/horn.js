// Decides what the horn does. The server says which alarms sound; this page adds only its own loss of the server.
import { noteAnswer, noteQuestion } from "./connection.js";
import { Sounder } from "./horn-sound.js";
import { refreshLive } from "./live.js";

const LOST_AFTER_MS = 15_000;
// The banner asks every five seconds by itself. Until then, one request could be dropped or get an older answer.
const CATCHING_UP_MS = 6000;
const TEST_MS = 1700;
// Sound that is allowed still takes a moment to start.
const STARTING_MS = 700;
const MUTED_KEY = "horn-muted";

const mayMute = document.querySelector("[data-horn=mute]") !== null;
const pageTitle = document.title;
const loadedAt = performance.now();
const sounder = new Sounder(update);

let news = { sound: null, headline: null, states: null };
let unansweredSince = null;
let workerHeardAt = loadedAt;
let askedAt = loadedAt;
let changedAt = -Infinity;
let isLossSilenced = false;
let isTesting = false;
let isMuted = mayMute && localStorage.getItem(MUTED_KEY) !== null;

function update() {
  const now = performance.now();
  const isLost = now - (unansweredSince ?? workerHeardAt) > LOST_AFTER_MS;
  // Without the server nothing can be acknowledged, so the silence button also ends an alarm's sound until it is back.
  const wanted = isLost ? (isLossSilenced ? null : (news.sound ?? "lost")) : news.sound;
  sounder.play(isTesting ? "high" : isMuted ? null : wanted);

  const { classList } = document.documentElement;
  classList.toggle("horn-blocked", sounder.isBlocked && !isMuted && now - loadedAt >= STARTING_MS);
  classList.toggle("horn-muted", isMuted);
  classList.toggle("horn-lost", isLost && !isLossSilenced && !isMuted);
  const title = [isLost ? "NO CONNECTION" : news.headline, pageTitle].filter(Boolean).join(" · ");
  if (document.title !== title) document.title = title;
}

function hear({ data, target: worker }) {
  if (data === "asking") {
    askedAt = performance.now();
    return noteQuestion(worker);
  }
  noteAnswer(worker, data !== null);
  workerHeardAt = performance.now();
  if (data) {
    // The banner is polled less often, and must not lag behind the horn.
    if (unansweredSince !== null || String(data.states) !== String(news.states ?? [])) changedAt = workerHeardAt;
    if (workerHeardAt - changedAt < CATCHING_UP_MS) refreshLive();
    news = data;
    unansweredSince = null;
    isLossSilenced = false;
  } else {
    if (unansweredSince === null) refreshLive(); // it finds out whether this page has been signed out
    unansweredSince ??= askedAt;
  }
  update();
}

function setMuted(wanted) {
  isMuted = mayMute && wanted;
  if (isMuted) localStorage.setItem(MUTED_KEY, "1");
  else localStorage.removeItem(MUTED_KEY);
}

const BUTTONS = {
  mute: () => setMuted(true),
  unmute: () => setMuted(false),
  silence: () => (isLossSilenced = true),
  test() {
    isTesting = true;
    setTimeout(() => {
      isTesting = false;
      update();
    }, TEST_MS);
  },
};

document.addEventListener("keydown", () => sounder.arm());
document.addEventListener("click", ({ target }) => {
  sounder.arm();
  BUTTONS[target.closest("[data-horn]")?.dataset.horn]?.();
  update();
});

new Worker(new URL("horn-worker.js", import.meta.url)).addEventListener("message", hear);
// Notices a worker that has died or never started.
setInterval(update, 1000);
// Browsers are slower to freeze or discard a tab that holds a lock. Plain HTTP has no locks, except on localhost.
navigator.locks?.request("horn", { mode: "shared" }, () => new Promise(() => {}));
