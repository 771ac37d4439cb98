// One model's depth above the unit's cumulative load, each with its band, and the maintenance marked.
import { getJson } from "./api.js";
import { PlantClock } from "./clock.js";
import { level, plot, timeAxis, tint, token } from "./plot.js";

const WORK = { inspection: "Inspected", grinding: "Ground", part_repair: "Parts repaired", recoating: "Re-coated", removal: "Runner out", runner_change: "Runner in" };

const page = document.getElementById("wear").dataset;
const [chart, chooser, status] = ["wear-chart", "charted", "chart-status"].map((id) => document.getElementById(id));
const clock = new PlantClock(page.timezone);
const entries = JSON.parse(page.marks).map((entry) => ({ ...entry, time: Date.parse(entry.time) }));

/** Each unbroken run has traces of its own, because Plotly would fill a band across a gap. */
function banded(times, values, yaxis, unit) {
  const runs = [[]];
  values.forEach((value, i) => (value ? runs.at(-1).push({ ...value, time: times[i] }) : runs.push([])));
  return runs.filter((run) => run.length).flatMap((run) => {
    const x = run.map((point) => point.time);
    const line = (key, style) => ({ x, y: run.map((point) => point[key]), yaxis, mode: "lines", hoverinfo: "skip", line: { width: 0 }, ...style });
    return [
      line("low"),
      line("high", { fill: "tonexty", fillcolor: tint("text", 0.14) }),
      line("value", {
        line: { width: 2, color: token("text") },
        text: run.map((point) => `${Math.floor(point.coverage * 100)} % measured<br>${clock.format(point.time)}`),
        hoverinfo: "all",
        hovertemplate: `%{y:,.3~r} ${unit}, %{text}<extra></extra>`,
      }),
    ];
  });
}

function markers(shown, heightOf, yaxis, marker) {
  const text = shown.map((entry) => `${WORK[entry.kind]}<br>${clock.format(entry.time)}`);
  return { x: shown.map((entry) => entry.time), y: shown.map(heightOf), yaxis, text, marker, mode: "markers", hoverinfo: "text", cliponaxis: false };
}

function figure(history) {
  const times = history.times.map(Date.parse);
  const model = chooser?.value;
  const { place, tolerable } = chooser?.selectedOptions[0].dataset ?? {};
  const within = entries.filter((entry) => entry.time >= times[0]);
  const work = within.filter((entry) => entry.kind !== "inspection");
  const inspected = within.filter((entry) => entry.kind === "inspection" && place in entry.depths_mm);
  const upright = ({ time }) => ({ type: "line", yref: "paper", x0: time, x1: time, y0: 0, y1: 1, line: { color: token("line-strong"), width: 1 } });
  const scale = { tickformat: ",~r" };
  return {
    traces: [
      ...banded(times, history.depths_mm[model] ?? [], "y", "mm"),
      ...banded(times, history.turbine_load_t, "y2", "t"),
      markers(inspected, (entry) => entry.depths_mm[place], "y", { size: 9, color: token("accent") }),
      markers(work, () => 1, "y3", { size: 11, symbol: "triangle-down", color: token("text") }),
    ],
    layout: {
      margin: { l: 72, r: 14, t: 10, b: 44 },
      hovermode: "closest",
      xaxis: { ...timeAxis(clock, times[0], times.at(-1), chart.clientWidth), anchor: "y2", showline: true },
      yaxis: { ...scale, title: "Depth, mm", domain: [0.42, 0.97] },
      yaxis2: { ...scale, title: "This unit's load, t", domain: [0, 0.36] },
      yaxis3: { domain: [0.97, 1], range: [0, 1], visible: false },
      shapes: [...work.map(upright), ...(tolerable ? [level(Number(tolerable))] : [])],
    },
  };
}

try {
  const history = await getJson(`${page.api}/history`);
  if (!history.times.length) throw new Error("Nothing has been measured for this unit yet.");
  const redraw = plot(chart, () => figure(history));
  chooser?.addEventListener("change", redraw);
} catch (error) {
  Object.assign(status, { textContent: error.message, hidden: false });
  chart.hidden = true;
}
