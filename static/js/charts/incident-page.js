// The chart of an incident follows its live region.
import { Comparison } from "./comparison.js";

const comparison = new Comparison(document.getElementById("comparison"));
let drawn;

function follow() {
  const { state } = document.getElementById("situation").dataset;
  if (state === drawn) return;
  drawn = state;
  const { period, marks } = JSON.parse(state);
  comparison.show(...period.map(Date.parse), marks);
}

document.getElementById("incident-head").addEventListener("htmx:afterRequest", follow);
follow();
