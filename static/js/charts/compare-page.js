// All that is chosen is in the page's address, so that it can be shared.
import { HOUR, SECOND, toIso } from "./clock.js";
import { Comparison } from "./comparison.js";

const REFRESH_MS = 10 * SECOND;
const form = document.getElementById("compare");
const { from, to, hours, now } = form.dataset;
// This computer's clock may differ from the server's.
const clockErrorMs = Date.now() - Date.parse(now);

function open(period) {
  const data = new FormData(form);
  location.search = new URLSearchParams({ of: data.getAll("of").filter(Boolean).join(","), log: data.get("log") ?? "0", ...period });
}

const comparison = new Comparison(document.getElementById("comparison"), {
  isLog: form.elements.log.checked,
  onZoom: (start, end) => open({ from: toIso(start), to: toIso(end) }),
});

form.addEventListener("change", ({ target }) => target.type === "checkbox" && open(from ? { from, to } : { hours }));

function follow() {
  const end = Date.now() - clockErrorMs;
  comparison.show(end - hours * HOUR, end);
}

if (from) comparison.show(Date.parse(from), Date.parse(to));
else {
  follow();
  setInterval(() => document.hidden || follow(), REFRESH_MS);
}
