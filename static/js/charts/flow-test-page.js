// A flow test's trace. The number fields hold the windows; dragging on the chart writes into them.

import { getJson, newestOnly } from "./api.js";
import { plot, tint, token } from "./plot.js";

const TITLES = { before: "Before", plateau: "Plateau", after: "After" };
const NAMES = Object.keys(TITLES);
const MARGIN = { l: 52, r: 12, t: 24, b: 44 };
const GRIP_PX = 10;

const [form, chart, results, status, unsaved] = ["windows", "trace-chart", "results", "trial-status", "unsaved"].map((id) =>
  document.getElementById(id),
);
const fieldsOf = (name) => [form.elements[`${name}_from`], form.elements[`${name}_to`]];
const spanOf = (name) => fieldsOf(name).map((field) => field.valueAsNumber);
const marked = () => NAMES.filter((name) => spanOf(name).every(Number.isFinite));

let evaluation = JSON.parse(form.dataset.evaluation);
let trace, drag, typing;

function band(name) {
  const [x0, x1] = spanOf(name);
  const colour = name === "plateau" ? "accent" : "muted";
  return {
    ...{ type: "rect", layer: "below", yref: "paper", x0, x1, y0: 0, y1: 1 },
    fillcolor: tint(colour, 0.16),
    line: { color: token(colour), width: 1.5 },
  };
}

function background() {
  const known = ["before", "after"].filter((name) => evaluation.windows[`${name}_s`]);
  return {
    x: known.map((name) => (evaluation.windows[`${name}_s`][0] + evaluation.windows[`${name}_s`][1]) / 2),
    y: known.map((name) => evaluation[`background_${name}`]),
    mode: "lines+markers",
    line: { color: token("accent"), width: 1.5, dash: "6px,4px" },
  };
}

const redraw = plot(chart, () => trace && {
  traces: [{ x: trace.seconds, y: trace.readings, mode: "lines", line: { color: token("text"), width: 1.25 } }, background()],
  layout: {
    margin: { ...MARGIN, autoexpand: false },
    hovermode: false,
    xaxis: { title: "Seconds from the first row", range: [0, trace.seconds.at(-1)] },
    yaxis: { title: "Reading" },
    shapes: marked().map(band),
    annotations: marked().map((name) => ({
      ...{ text: TITLES[name], showarrow: false, yref: "paper", y: 1, yanchor: "bottom" },
      x: (spanOf(name)[0] + spanOf(name)[1]) / 2,
    })),
  },
});

function refuse(message) {
  status.textContent = message;
  status.hidden = false;
  results.hidden = true;
}

const showTrial = newestOnly(
  (answer) => {
    if (answer.refusal) return refuse(answer.refusal);
    ({ evaluation } = answer);
    results.innerHTML = answer.html; // the server's own template, escaped there
    status.hidden = true;
    results.hidden = false;
    for (const name of NAMES) {
      const fields = fieldsOf(name);
      if (fields.some((field) => field.value || field === document.activeElement)) continue;
      fields.forEach((field, end) => (field.value = evaluation.windows[`${name}_s`]?.[end] ?? ""));
    }
    redraw();
  },
  (error) => refuse(error.message),
);

function tryWindows() {
  unsaved.hidden = false;
  showTrial(getJson(`${form.dataset.test}/trial`, NAMES.flatMap(fieldsOf).map((field) => [field.name, field.value])));
}

const secondsPerPixel = () => trace.seconds.at(-1) / (chart.clientWidth - MARGIN.l - MARGIN.r);
const secondAt = (event) => (event.clientX - chart.getBoundingClientRect().left - MARGIN.l) * secondsPerPixel();

/** The fields that a drag from here would move: the nearest edge, or else both ends of a window. */
function gripAt(event) {
  if (!trace) return [];
  const second = secondAt(event);
  const distance = (field) => Math.abs(field.valueAsNumber - second);
  const [nearest] = marked().flatMap(fieldsOf).sort((one, other) => distance(one) - distance(other));
  if (nearest && distance(nearest) < GRIP_PX * secondsPerPixel()) return [nearest];
  return marked().filter((name) => spanOf(name)[0] < second && second < spanOf(name)[1]).flatMap(fieldsOf);
}

chart.addEventListener("pointerdown", (event) => {
  const fields = gripAt(event);
  if (!fields.length || event.button) return;
  drag = { fields, from: secondAt(event), values: fields.map((field) => field.valueAsNumber) };
  chart.setPointerCapture(event.pointerId);
});

chart.addEventListener("pointermove", (event) => {
  if (!drag) {
    chart.dataset.grip = ["none", "edge", "whole"][gripAt(event).length] ?? "whole";
    return;
  }
  const room = trace.seconds.at(-1) - drag.values.at(-1);
  const shift = Math.max(-drag.values[0], Math.min(secondAt(event) - drag.from, room));
  drag.fields.forEach((field, end) => (field.value = (drag.values[end] + shift).toFixed(1)));
  redraw();
});

chart.addEventListener("lostpointercapture", () => {
  if (drag?.fields.some((field, end) => field.valueAsNumber !== drag.values[end])) tryWindows();
  drag = undefined;
});

form.addEventListener("input", () => {
  redraw();
  clearTimeout(typing);
  typing = setTimeout(tryWindows, 300);
});

document.getElementById("find-windows").addEventListener("click", () => {
  for (const field of NAMES.flatMap(fieldsOf)) field.value = "";
  tryWindows();
});

getJson(`/api/v1${form.dataset.test}/trace`).then(
  (answer) => {
    trace = answer;
    redraw();
  },
  (error) => refuse(error.message),
);
