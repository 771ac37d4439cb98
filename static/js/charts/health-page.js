// An instrument's background, its fouling with the cleaning to come, and its housekeeping values.
import { foulingFigure, ringsFigure } from "./background-figures.js";
import { DAY, PlantClock } from "./clock.js";
import { significant } from "./numbers.js";
import { plot, timeAxis, token } from "./plot.js";

const page = document.getElementById("health");
const clock = new PlantClock(page.dataset.timezone);
const { background, windows, items } = JSON.parse(page.dataset.charts);
const times = items.map((item) => Date.parse(item.time));
const MARGIN = { l: 46, r: 12, t: 8, b: 36 };

function forecastFigure(widthPx) {
  const history = { ...windows, cleanings: windows.cleanings.filter((time) => time >= windows.points[0].time).map((time) => ({ time })) };
  const due = windows.next_cleaning && Date.parse(windows.next_cleaning);
  const figure = foulingFigure(history, clock, widthPx, due ? [due] : []);
  if (due) {
    const last = windows.points.at(-1);
    figure.traces.push({
      x: [Date.parse(last.time), due],
      y: [last.fouling_index, windows.cleaning_index],
      mode: "lines",
      line: { color: token("accent"), width: 2, dash: "dot" },
      hovertext: ["", `Expected ${clock.format(due)}`],
      hoverinfo: "text",
    });
  }
  return figure;
}

function gaugeFigure({ dataset: { gauge, unit }, clientWidth }) {
  // The line is broken where readings are missing.
  const steps = times.slice(1).map((time, i) => time - times[i]).sort((a, b) => a - b);
  const longest = 4 * steps[steps.length >> 1];
  const points = items.flatMap((item, i) => [...(times[i] - times[i - 1] > longest ? [[times[i], null]] : []), [times[i], item[gauge]]]);
  const trace = {
    x: points.map(([time]) => time),
    y: points.map(([, value]) => value),
    mode: points.length > 60 ? "lines" : "lines+markers",
    line: { color: token("accent"), width: 1.5 },
    hovertext: points.map(([time, value]) => (value === null ? "" : `${clock.format(time)}: ${significant(value)} ${unit}`)),
    hoverinfo: "text",
  };
  const from = times.length > 1 ? times[0] : times[0] - DAY;
  const xaxis = { ...timeAxis(clock, from, times.at(-1), clientWidth - MARGIN.l), showline: true };
  return { traces: [trace], layout: { margin: MARGIN, xaxis, yaxis: { nticks: 4 } } };
}

const [rings, fouling] = ["rings-chart", "fouling-chart"].map((id) => document.getElementById(id));
if (rings) plot(rings, () => ringsFigure(background));
if (fouling) plot(fouling, () => forecastFigure(fouling.clientWidth));
for (const chart of document.querySelectorAll("[data-gauge]")) plot(chart, () => gaugeFigure(chart));
