// The daily change in efficiency against time and load, and the curves of the sliding-needle tests.
import { getJson } from "./api.js";
import { DAY, PlantClock } from "./clock.js";
import { level, plot, timeAxis, tint, token } from "./plot.js";

const byId = (id) => document.getElementById(id);
const page = byId("efficiency").dataset;
const clock = new PlantClock(page.timezone);
const FRAME = { margin: { l: 60, r: 14, t: 12, b: 48 }, hovermode: "closest" };

function changes(items, xOf, label, marker) {
  const text = items.map((item) => `${item.change_points.toFixed(2)} points<br>${label(item)}`);
  return { x: items.map(xOf), y: items.map((item) => item.change_points), text, marker, mode: "markers", hoverinfo: "text" };
}

function changeFigure(days, xOf, work, xaxis, more = []) {
  const upright = ({ x }) => ({ type: "line", yref: "paper", x0: x, x1: x, y0: 0, y1: 1, line: { color: token("line-strong"), width: 1 } });
  const marks = {
    x: work.map(({ x }) => x),
    y: work.map(() => 1),
    text: work.map(({ title, time }) => `${title}<br>${clock.format(Date.parse(time))}`),
    marker: { size: 11, symbol: "triangle-down", color: token("text") },
    yaxis: "y2",
    mode: "markers",
    hoverinfo: "text",
    cliponaxis: false,
  };
  return {
    traces: [changes(days.filter((day) => !day.left_out), xOf, (day) => day.day, { size: 7, color: token("accent") }), ...more, marks],
    layout: {
      ...FRAME,
      xaxis: { ...xaxis, showline: true },
      yaxis: { title: "Change, points", domain: [0, 0.96] },
      yaxis2: { domain: [0.96, 1], range: [0, 1], visible: false },
      shapes: [level(0, token("muted")), ...work.map(upright)],
    },
  };
}

function drawDays({ days, maintenance }, tests) {
  const noon = (day) => Date.parse(day.noon);
  const [from, to] = [noon(days[0]) - DAY, noon(days.at(-1)) + 2 * DAY];
  const work = maintenance.map((entry) => ({ ...entry, x: Date.parse(entry.time) })).filter(({ x }) => x >= from);
  const hasChange = (item) => item.change_points !== null;
  plot(byId("by-time"), () =>
    changeFigure(days, noon, work, timeAxis(clock, from, to, byId("by-time").clientWidth), [
      changes(days.filter((day) => day.left_out && hasChange(day)), noon, (day) => `${day.day}, outlier`, { size: 7, symbol: "circle-open", color: token("muted") }),
      changes(tests.filter(hasChange), (test) => Date.parse(test.start), () => "Sliding-needle test", { size: 11, symbol: "diamond", color: token("text") }),
    ]),
  );

  // The particle load needs the grains' hardness and shape; tonnes do not.
  const isSized = days.at(-1).particle_load_h_g_l !== null;
  const load = (day) => (isSized ? day.particle_load_h_g_l : day.load_t);
  const title = isSized ? "Cumulative particle load, h·g/L" : "Cumulative load, t";
  const atLoad = work.map((entry) => ({ ...entry, x: load(days.findLast((day) => noon(day) <= entry.x) ?? days[0]) }));
  plot(byId("by-load"), () => changeFigure(days, load, atLoad.filter(({ x }) => x !== null), { title, tickformat: ",~r" }));
}

function drawCurves(element, tests, key, xTitle, yTitle) {
  const line = (curve, dash) => ({ x: curve.x, y: curve.y, mode: "lines", line: { color: token("text"), width: 2, dash }, hovertemplate: "%{y:.2f} at %{x:.1f}<extra></extra>" });
  const points = (curve) => ({ x: curve.points_x, y: curve.points_y, mode: "markers", marker: { size: 4, color: tint("accent", 0.55) }, hoverinfo: "skip" });
  const redraw = plot(element, () => {
    const shown = tests.find((test) => test.id === Number(byId("shown-test").value))?.[key];
    const reference = tests.find((test) => test.is_reference)?.[key];
    return {
      traces: [...(shown ? [points(shown), line(shown, "solid")] : []), ...(reference ? [line(reference, "dot")] : [])],
      layout: { ...FRAME, xaxis: { title: xTitle, showline: true }, yaxis: { title: yTitle } },
    };
  });
  byId("shown-test").addEventListener("change", redraw);
}

try {
  const [history, tests] = await Promise.all([getJson(page.api), getJson(`${page.api}/tests`)]);
  if (byId("by-time") && history.days.length) drawDays(history, tests);
  if (byId("by-power")) drawCurves(byId("by-power"), tests, "efficiency_percent_by_mw", "Power, MW", "Efficiency, %");
  if (byId("by-needle")) drawCurves(byId("by-needle"), tests, "discharge_m3_s_by_needle_percent", "Needle position, %", "Discharge, m³/s");
} catch (error) {
  Object.assign(byId("chart-status"), { textContent: error.message, hidden: false });
}
