// The forms for limits and band boundaries. The server judges the values; its answer is shown beside the form.
import { sendJson } from "./api.js";

const CONFIRMATION_MS = 5000;

const isEdited = (input) => input.value !== input.defaultValue;

// With three decimals, a number could also be read as thousands.
const asTyped = (number) => String(number ?? "").replace(/^[1-9]\d{0,2}\.\d{3}$/, "$&0");

function watchForm(form) {
  const inputs = [...form.querySelectorAll("input")];
  const answer = form.querySelector("[role=status]");
  let timer;

  function tell(text, isError = false) {
    clearTimeout(timer);
    answer.textContent = text;
    answer.className = isError ? "field-error" : "help";
    for (const input of inputs) input.setAttribute("aria-invalid", isError);
    form.classList.toggle("edited", inputs.some(isEdited));
    if (text && !isError) timer = setTimeout(() => tell(""), CONFIRMATION_MS);
  }

  form.addEventListener("input", () => tell(""));
  form.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    form.reset();
    tell("");
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(inputs.map((input) => [input.name, input.value.trim() || null]));
    let saved;
    try {
      saved = await sendJson("PUT", form.dataset.put, values);
    } catch (error) {
      // The API names the key first, which the form's own label already does.
      return tell(`Not saved. ${error.message.replaceAll(/\w+_(mg_l|um): /g, "")}`, true);
    }
    for (const input of inputs) input.value = input.defaultValue = asTyped(saved[input.name]);
    const amounts = `${inputs.map((input) => input.value).join(" and ")} ${form.dataset.unit}`;
    tell(Object.values(values).includes(null) ? "Removed: this band cannot raise an alarm." : `Saved. Now ${amounts}.`);
  });
}

export function watchSettings() {
  document.querySelectorAll("form[data-put]").forEach(watchForm);
}

/** Shows what somebody else has set, but never over what is being typed. */
export function showSettings({ limits_mg_l: limits, bands_um: [fine, medium] }) {
  const values = { ...limits, fine_um: fine, medium_um: medium };
  for (const input of document.querySelectorAll("input[data-setting]")) {
    const value = asTyped(values[input.dataset.setting]);
    if (value === input.defaultValue || input === document.activeElement || isEdited(input)) continue;
    input.value = input.defaultValue = value;
  }
}
