// A background ring by ring against the factory's, and the fouling index through time.
import { DAY } from "./clock.js";
import { significant } from "./numbers.js";
import { level, timeAxis, tint, token } from "./plot.js";

const MARGIN = { l: 60, r: 16, t: 22, b: 46 };

export function ringsFigure(shown) {
  const x = shown.rings.map((_, i) => i + 1);
  const hovertemplate = "Ring %{x}: %{y:,.1f}";
  const traces = [{ name: "This one", type: "bar", x, y: shown.rings, marker: { color: tint("accent", 0.75) }, hovertemplate }];
  if (shown.factory_rings) {
    const line = { color: token("text"), width: 2 };
    traces.push({ name: "Factory", x, y: shown.factory_rings, mode: "lines+markers", line, hovertemplate });
  }
  const xaxis = { title: "Ring (inner: coarse grains, outer: fine grains)", range: [0.3, x.length + 0.7], showgrid: false };
  return { traces, layout: { margin: MARGIN, xaxis, yaxis: { title: "Counts", rangemode: "tozero" } } };
}

/** The time axis also takes in `otherTimes`. */
export function foulingFigure(history, clock, widthPx, otherTimes = []) {
  const { points, cleaning_index: due } = history;
  const x = points.map((point) => Date.parse(point.time));
  const y = points.map((point) => point.fouling_index);
  const cleanings = history.cleanings.map((cleaning) => Date.parse(cleaning.time));
  const [first, last] = [Math.min(...x, ...cleanings), Math.max(...x, ...cleanings, ...otherTimes)];
  const pad = 0.03 * (last - first) || DAY;
  const top = 1.25 * Math.max(due, ...y);
  const trace = {
    name: "index",
    x,
    y,
    mode: "lines+markers",
    line: { color: tint("accent", 0.5), width: 1.5 },
    marker: { color: token("accent"), size: points.length > 80 ? 4 : 9 },
    hovertext: x.map((time, i) => `${clock.format(time)}: ${significant(y[i], 2, 2)}`),
    hoverinfo: "text",
  };
  const marks = {
    name: "cleanings",
    x: cleanings,
    y: cleanings.map(() => top),
    mode: "markers",
    cliponaxis: false,
    marker: { symbol: "triangle-down", size: 12, color: token("text") },
    hovertext: cleanings.map((time) => `Cleaned ${clock.format(time)}`),
    hoverinfo: "text",
  };
  const line = { color: token("muted"), width: 1, dash: "dot" };
  const label = { text: "Clean the windows", showarrow: false, font: { color: token("text") }, bgcolor: token("panel") };
  const layout = {
    margin: MARGIN,
    xaxis: { ...timeAxis(clock, first - pad, last + pad, widthPx - MARGIN.l), showline: true },
    yaxis: { title: "Fouling index", range: [0, top] },
    shapes: [level(due), ...cleanings.map((time) => ({ type: "line", x0: time, x1: time, y0: 0, y1: top, line }))],
    annotations: [{ ...label, xref: "paper", x: 0.005, xanchor: "left", y: due, yanchor: "bottom" }],
  };
  return { traces: [trace, marks], layout };
}
