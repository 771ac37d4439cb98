// One trend for each signal, all over the same range.
import { getJson, newestOnly } from "./api.js";
import { HOUR, PlantClock, SECOND, toIso } from "./clock.js";
import { library } from "./library.js";
import { exact } from "./numbers.js";
import { plot, timeAxis, tint, token } from "./plot.js";

const page = document.getElementById("signals");
const clock = new PlantClock(page.dataset.timezone);
const MARGIN = { l: 56, r: 12, t: 8, b: 40 };
const REFRESH_MS = 10 * SECOND;
// This computer's clock may differ from the server's.
const clockErrorMs = Date.now() - Date.parse(page.dataset.now);

function range() {
  const { from, to, hours } = page.dataset;
  const now = Date.now() - clockErrorMs;
  return from ? [Date.parse(from), Date.parse(to)] : [now - hours * HOUR, now];
}

function figure({ series: { time, value, unit }, from, to }, widthPx) {
  const x = time.map(Date.parse);
  const { min, max, mean } = value;
  const isKnown = (i) => (mean[i] ?? null) !== null;
  const spread = {
    x: x.flatMap((each) => [each, each, null]),
    y: x.flatMap((_, i) => [min[i], max[i], null]),
    mode: "lines",
    line: { color: tint("accent", 0.3), width: 3 },
    hoverinfo: "skip",
  };
  const line = {
    x,
    y: mean,
    mode: "lines+markers",
    line: { color: token("accent"), width: 1.5 },
    // A reading between two gaps has no line to show it.
    marker: { size: x.map((_, i) => (isKnown(i - 1) || isKnown(i + 1) ? 0 : 6)), opacity: 1, line: { width: 0 } },
    hovertext: x.map((each, i) => (isKnown(i) ? `${clock.format(each)}: ${exact(Number(mean[i].toPrecision(6)))} ${unit}` : "")),
    hoverinfo: "text",
  };
  const xaxis = { ...timeAxis(clock, from, to, widthPx - MARGIN.l), showline: true, fixedrange: false };
  const yaxis = { nticks: 5, automargin: true, tickformat: ",~r", visible: x.length > 0 };
  const dragmode = matchMedia("(pointer: fine)").matches && "zoom";
  return { traces: [spread, line], layout: { margin: MARGIN, xaxis, yaxis, dragmode, hovermode: "x" } };
}

function zoom(change) {
  const [from, to] = [0, 1].map((end) => Math.round(change[`xaxis.range[${end}]`]));
  if (from < to) location.search = new URLSearchParams({ from: toIso(from), to: toIso(to) });
}

function follow(chart) {
  const remark = chart.parentElement.querySelector("[role=status]");
  let shown;
  const redraw = plot(chart, () => shown && figure(shown, chart.clientWidth));
  const take = newestOnly(
    async (answer) => {
      await library;
      // Plotly gives the element its events only once it has drawn in it.
      if (!shown) Plotly.newPlot(chart, [], {}, { displayModeBar: false }).then(() => chart.on("plotly_relayout", zoom));
      shown = answer;
      remark.textContent = answer.series.time.length ? "" : "No readings in this range.";
      redraw();
    },
    (error) => (remark.textContent = `The chart is not up to date. ${error.message}`),
  );
  const load = () => {
    const [from, to] = range();
    const parameters = { from: toIso(from), to: toIso(to), points: Math.max(Math.round(chart.clientWidth / 3), 2) };
    take(getJson(`/api/v1/signals/${chart.dataset.signal}/series`, parameters).then((series) => ({ series, from, to })));
  };
  load();
  setInterval(() => document.hidden || load(), REFRESH_MS);
}

for (const chart of document.querySelectorAll("[data-signal]")) follow(chart);
