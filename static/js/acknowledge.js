// Acknowledges without leaving the page: a new page might be blocked from sounding, or never arrive.
import { refreshLive } from "./live.js";

const TIMEOUT_MS = 6000;

const idsIn = (form) => new FormData(form).getAll("ids").map(Number);
let pressed = null;

// An alarm that appears while the button is already down has not been seen.
document.addEventListener("pointerdown", ({ target }) => {
  const form = target.closest("[data-acknowledge] button")?.form;
  pressed = form ? { form, ids: idsIn(form) } : null;
});
document.addEventListener("keydown", () => (pressed = null));

async function refusalOf(ids, comment) {
  try {
    const answer = await fetch("/api/v1/alarms/acknowledge", {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content },
      body: JSON.stringify({ ids, comment }),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const { detail } = await answer.json();
    return answer.ok ? null : (detail ?? answer.statusText);
  } catch {
    return "The server does not answer.";
  }
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.matches("[data-acknowledge]")) return;
  event.preventDefault();
  const ids = pressed?.form === form ? pressed.ids : idsIn(form);
  pressed = null;
  const { comment } = form.elements;
  comment.setCustomValidity("");
  const refusal = await refusalOf(ids, comment.value);
  if (refusal) {
    comment.setCustomValidity(`Not acknowledged. ${refusal}`);
    comment.reportValidity();
    return;
  }
  comment.value = "";
  refreshLive();
});
