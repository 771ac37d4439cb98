// Shows under a field what the server makes of a number that is not plain digits. The server is the only parser.
import { getJson } from "./charts/api.js";

const PLAIN = /^-?\d{0,4}$/;

function noteOf(input) {
  const field = input.closest(".field");
  return field.querySelector(".understood") ?? field.querySelector(".control").insertAdjacentElement("afterend", newNote());
}

function newNote() {
  const note = Object.assign(document.createElement("p"), { className: "understood help" });
  note.setAttribute("aria-live", "polite");
  return note;
}

function choice(input, meaning) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "button", textContent: meaning.shown });
  button.addEventListener("click", () => {
    input.value = meaning.typed;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    input.focus();
  });
  return button;
}

async function explain(input) {
  const text = input.value, unit = input.parentElement.querySelector(".unit")?.textContent ?? "";
  if (PLAIN.test(text.trim())) return input.closest(".field").querySelector(".understood")?.replaceChildren();
  const meanings = await getJson("/typed-number", { text, unit }).catch(() => []);
  if (input.value !== text) return;
  const words = meanings.length === 1 ? [`Understood as ${meanings[0].shown} ${unit}`] : meanings.length ? ["Do you mean"] : [];
  noteOf(input).replaceChildren(...words, ...(meanings.length > 1 ? meanings.map((each) => choice(input, each)) : []));
}

document.addEventListener("input", ({ target }) => {
  // An error speaks of the text that was sent, and not of what is being typed now.
  if (target.matches("[aria-invalid]")) {
    target.removeAttribute("aria-invalid");
    target.closest(".field")?.querySelector(".field-error")?.replaceChildren();
  }
  if (target.matches(".field input:is([data-number], [inputmode=decimal])")) explain(target);
});
