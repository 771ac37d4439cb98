// The count of alarms against the limit, and the button that adopts one.
import { exact } from "./numbers.js";
import { plot, tint, token } from "./plot.js";
import { watchSettings } from "./settings.js";

watchSettings();

const chart = document.getElementById("replay-chart");
const [limits, counts, proposed] = ["limits", "counts", "proposed"].map((name) => JSON.parse(chart.dataset[name]));
plot(
  chart,
  () => ({
    traces: [
      {
        type: "bar",
        x: limits.map((limit) => exact(limit)),
        y: counts,
        text: counts.map((count, i) => (limits[i] === proposed ? `Proposed<br>${count}` : String(count))),
        textposition: "outside",
        constraintext: "none",
        cliponaxis: false,
        marker: { color: limits.map((limit) => (limit === proposed ? token("accent") : tint("accent", 0.35))) },
      },
    ],
    layout: {
      margin: { l: 48, r: 8, t: 36, b: 8 },
      xaxis: { type: "category", title: "Limit, mg/L", automargin: true, showgrid: false },
      yaxis: { title: "Alarms", range: [0, Math.max(4, ...counts)], tickformat: ",d", nticks: 5 },
    },
  }),
  { staticPlot: true },
);
