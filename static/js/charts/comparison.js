// Several curves on one time axis. Each unit has a panel of its own, and mg/L has the largest.
import { getJson, newestOnly } from "./api.js";
import { PlantClock, toIso } from "./clock.js";
import { library } from "./library.js";
import { exact } from "./numbers.js";
import { plot, timeAxis, token } from "./plot.js";

const MARGIN = { l: 72, r: 12, t: 8, b: 40 };
// No red or amber, which mean alarms. Each is legible on both themes.
const COLOURS = ["#2f7fc1", "#b5754a", "#2a9d78", "#9a63c0", "#7d8892", "#3bb8d8", "#8f9a2a", "#d06ba0"];
const DASHES = ["solid", "dash", "dot"];
const GAP = 0.05;
const LANES = { alarm: "Alarms", advice: "Advice", stop: "Stops", acknowledgement: "People", note: "People" };
const SYMBOLS = { alarm: "square", advice: "diamond", stop: "triangle-down", acknowledgement: "circle", note: "star" };

// Plotly reads tags in its labels, and names are people's text.
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export class Comparison {
  #element;
  #clock;
  #curves;
  #options;
  #shown;
  #redraw;

  /** `options` may have `isLog`, and `onZoom(from, to)`. */
  constructor(element, options = {}) {
    this.#element = element;
    this.#options = options;
    this.#clock = new PlantClock(element.dataset.timezone);
    this.#curves = JSON.parse(element.dataset.curves);
    this.#redraw = plot(element, () => this.#shown && this.#figure());
  }

  /** `marks` are the entries of a timeline, which get lanes above the curves. */
  show(from, to, marks = []) {
    const asked = { from: toIso(from), to: toIso(to), points: Math.max(Math.round(this.#element.clientWidth / 2), 2) };
    const routes = [...new Set(this.#curves.map((curve) => curve.api))];
    const answers = Promise.all(routes.map(async (route) => [route, await getJson(route, asked)]));
    this.#receive(answers.then((all) => ({ from, to, marks, series: new Map(all) })));
  }

  #say(text) {
    Object.assign(document.getElementById("comparison-message"), { textContent: text, hidden: !text });
  }

  #receive = newestOnly(
    async (shown) => {
      await library;
      // Plotly gives the element its events only once it has drawn in it.
      if (!this.#shown) (await Plotly.newPlot(this.#element, [], {}, { displayModeBar: false })).on("plotly_relayout", this.#zoom);
      this.#shown = shown;
      const empty = this.#curves.filter(({ api, field }) => shown.series.get(api)[field].max.every((value) => value === null));
      this.#say(!this.#curves.length ? "Choose what to compare." : empty.length ? `No values in this period: ${empty.map((each) => each.name).join("; ")}.` : "");
      this.#redraw();
    },
    (error) => this.#say(`The chart is not up to date. ${error.message}`),
  );

  #zoom = (change) => {
    const [from, to] = [0, 1].map((end) => Math.round(change[`xaxis.range[${end}]`]));
    if (from < to) this.#options.onZoom?.(from, to);
  };

  /** Sediment shows the highest reading of each point, so that no peak is lost. A signal shows the mean. */
  #trace({ name, api, field, unit }, number, yaxis) {
    const series = this.#shown.series.get(api);
    const y = series[field][field === "value" ? "mean" : "max"];
    const isKnown = (i) => (y[i] ?? null) !== null;
    return {
      name: plain(name),
      x: series.time.map(Date.parse),
      y,
      yaxis,
      mode: "lines+markers",
      line: { color: COLOURS[number % COLOURS.length], dash: DASHES[Math.floor(number / COLOURS.length) % DASHES.length], width: 1.7 },
      // A reading between two gaps has no line to show it.
      marker: { size: y.map((_, i) => (isKnown(i - 1) || isKnown(i + 1) ? 0 : 6)), opacity: 1, line: { width: 0 } },
      hovertext: y.map((value, i) => (isKnown(i) ? `${plain(name)}: ${exact(Number(value.toPrecision(4)))} ${unit}<br>${this.#clock.format(Date.parse(series.time[i]))}` : "")),
      hoverinfo: "text",
    };
  }

  #markTrace(marks, yaxis) {
    return {
      x: marks.map((mark) => Date.parse(mark.time)),
      y: marks.map((mark) => LANES[mark.kind]),
      yaxis,
      mode: "markers",
      marker: { symbol: marks.map((mark) => SYMBOLS[mark.kind]), size: 9, color: marks.map((mark) => token(mark.kind === "alarm" ? "alarm" : "text")) },
      hovertext: marks.map((mark) => plain(mark.text)),
      hoverinfo: "text",
      showlegend: false,
    };
  }

  #figure() {
    const { from, to, marks } = this.#shown;
    const units = [...new Set(this.#curves.map((curve) => curve.unit))].sort((a, b) => (a === "mg/L") - (b === "mg/L"));
    const weights = [...units.map((unit) => (unit === "mg/L" ? 2.6 : 1)), ...(marks.length ? [0.9] : [])];
    const share = (1 - GAP * (weights.length - 1)) / weights.reduce((sum, weight) => sum + weight, 0);
    const axisOf = (panel) => `y${panel ? panel + 1 : ""}`;
    const { isLog, onZoom } = this.#options;
    const layout = {
      margin: MARGIN,
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", font: { color: token("text") } },
      hovermode: "closest",
      dragmode: Boolean(onZoom) && matchMedia("(pointer: fine)").matches && "zoom",
      xaxis: { ...timeAxis(this.#clock, from, to, this.#element.clientWidth - MARGIN.l), showline: true, fixedrange: !onZoom },
    };
    let bottom = 0;
    weights.forEach((weight, panel) => {
      const unit = units[panel];
      const scale = unit === "mg/L" && isLog ? { type: "log", dtick: "D2" } : { rangemode: ["mg/L", "m³/s", "MW"].includes(unit) ? "tozero" : "normal", nticks: 3 * weight };
      const own = unit ? { title: unit, tickformat: ",~r", ...scale } : { type: "category", categoryarray: ["People", "Stops", "Advice", "Alarms"], dtick: 1, range: [-0.5, 3.5] };
      layout[axisOf(panel).replace("y", "yaxis")] = { ...own, domain: [bottom, Math.min(bottom + weight * share, 1)] };
      bottom += weight * share + GAP;
    });
    const traces = this.#curves.map((curve, number) => this.#trace(curve, number, axisOf(units.indexOf(curve.unit))));
    return { traces: marks.length ? [...traces, this.#markTrace(marks, axisOf(units.length))] : traces, layout };
  }
}
