// The record beside its original. A drag across it fills in the period of the form.
import { getJson, newestOnly } from "./api.js";
import { PlantClock, SECOND, toIso } from "./clock.js";
import { plot, timeAxis, tint, token } from "./plot.js";

const MARGIN = { l: 64, r: 12, t: 8, b: 40 };
const DRAG_STARTS_PX = 3;

const byId = (id) => document.getElementById(id);
const [page, chart, form] = ["corrections", "record", "new-correction"].map(byId);
const clock = new PlantClock(page.dataset.timezone);
const [from, to] = [page.dataset.from, page.dataset.to].map(Date.parse);
const widthPx = () => chart.clientWidth - MARGIN.l - MARGIN.r;
const typedPeriod = () => (form ? ["from", "to"].map((name) => clock.parse(form.elements[name].value)) : [NaN, NaN]);

let shown;
let chosen = typedPeriod();
let dragStartPx = null;

/** The lowest and the highest reading of each point, so that no spike is lost however long the period is. */
function envelope(name, times, { min, max }, line) {
  const x = times.flatMap((time) => [Date.parse(time), Date.parse(time)]);
  const y = times.flatMap((_, i) => [min[i], max[i]]);
  const isKnown = (i) => (max[i] ?? null) !== null;
  const size = times.flatMap((_, i) => Array(2).fill(times.length * 12 < widthPx() || !(isKnown(i - 1) || isKnown(i + 1)) ? 5 : 0));
  return { name, x, y, mode: "lines+markers", line: { width: 1.5, ...line }, marker: { size, opacity: 1, line: { width: 0 } } };
}

function band([start, end], fillcolor, color) {
  const least = (2 * (to - from)) / widthPx();
  const [x0, x1] = [Math.max(start, from) - least / 2, Math.min(end, to) + least / 2];
  return { type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, layer: "below", fillcolor, line: { color, width: color ? 1 : 0 } };
}

function figure() {
  if (!shown) return null;
  const { series, originals } = shown;
  const isOnChart = ([start, end]) => start <= end && start <= to && end >= from;
  const corrected = JSON.parse(byId("correction-state").dataset.periods).map((period) => period.map(Date.parse));
  const traces = [envelope("record", series.time, series.total ?? series.value, { color: token("accent") })];
  if (byId("show-original").checked) traces.unshift(envelope("original", originals.time, originals, { color: token("muted"), dash: "dot" }));
  const shapes = [
    ...corrected.filter(isOnChart).map((period) => band(period, tint("text", 0.14))),
    ...[chosen].filter(isOnChart).map((period) => band(period, tint("accent", 0.2), token("accent"))),
  ];
  const xaxis = { ...timeAxis(clock, from, to, widthPx()), showline: true };
  const yaxis = { nticks: 6, tickformat: ",~r", ticksuffix: " ", rangemode: series.total ? "tozero" : "normal" };
  return { traces, layout: { margin: MARGIN, xaxis, yaxis, shapes } };
}

const redraw = plot(chart, figure, { staticPlot: true });

function say(text) {
  Object.assign(byId("record-message"), { textContent: text, hidden: !text });
}

const receive = newestOnly(
  ([series, originals]) => {
    shown = { series, originals };
    const isEmpty = !series.time.length && !originals.time.length;
    say(isEmpty ? "No readings in this period." : originals.is_complete ? "" : "The period is long, so only the newest of the original readings are drawn.");
    redraw();
  },
  (error) => say(`The chart is not up to date. ${error.message}`),
);

function load() {
  const asked = { from: toIso(from), to: toIso(to), points: Math.max(Math.round(widthPx()), 2) };
  receive(Promise.all(["series", "originals"].map((route) => getJson(`${page.dataset.api}/${route}`, asked))));
}

function choose(period) {
  chosen = period;
  const [start, end] = period;
  const margin = Math.max((end - start) / 2, 60 * SECOND);
  const link = byId("zoom-to-chosen");
  link.setAttribute("aria-disabled", !(start <= end));
  if (start <= end) {
    const entered = form ? [...new FormData(form)].filter(([name]) => name !== "csrf_token") : [];
    const address = [["from", toIso(start - margin)], ["to", toIso(end + margin)], ...entered.map(([name, text]) => [`new_${name}`, text])];
    link.href = `?${new URLSearchParams(address)}`;
  }
  redraw();
}

function timeAt(clientX) {
  const place = (clientX - chart.getBoundingClientRect().left - MARGIN.l) / widthPx();
  return from + Math.min(Math.max(place, 0), 1) * (to - from);
}

chart.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  dragStartPx = event.clientX;
  chart.setPointerCapture(event.pointerId);
});

chart.addEventListener("pointermove", ({ clientX }) => {
  if (dragStartPx === null || Math.abs(clientX - dragStartPx) < DRAG_STARTS_PX) return;
  const period = [Math.min(dragStartPx, clientX), Math.max(dragStartPx, clientX)].map((x) => Math.round(timeAt(x) / SECOND) * SECOND);
  if (!form) return choose(period);
  [form.elements.from.value, form.elements.to.value] = period.map((time) => clock.typed(time));
  form.elements.from.dispatchEvent(new Event("input", { bubbles: true }));
});

chart.addEventListener("lostpointercapture", () => (dragStartPx = null));

form?.addEventListener("input", ({ target }) => {
  // The effect that is shown belongs to the correction as it was.
  if (target.name !== "reason") for (const id of ["effect", "save"]) byId(id)?.remove();
  choose(typedPeriod());
});

byId("show-original").addEventListener("change", redraw);

const listState = () => JSON.stringify(byId("correction-state").dataset);
let drawnState = listState();
byId("correction-list").addEventListener("htmx:afterRequest", () => {
  if (listState() === drawnState) return;
  drawnState = listState();
  load();
  htmx.trigger(byId("review"), "recomputed");
});

choose(chosen);
load();
