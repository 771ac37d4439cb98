// Laboratory results against readings, with the fit, its prediction band and the residuals below.
import { plot, tint, token } from "./plot.js";

const { bottles, fit, x_label: xLabel } = JSON.parse(document.getElementById("calibration").dataset.chart);
const paired = bottles.filter((bottle) => bottle.x !== null);
const isPower = fit?.calibration.form === "power";

function points(key, yaxis) {
  return {
    x: paired.map((bottle) => bottle.x),
    y: paired.map((bottle) => bottle[key]),
    customdata: paired.map((bottle) => bottle.id),
    yaxis,
    mode: "markers",
    cliponaxis: false,
    hovertemplate: "%{y:,.3~r} mg/L at %{x:,.3~r}<extra></extra>",
    marker: {
      size: 9,
      color: paired.map((bottle) => token(bottle.unused_because ? "muted" : "accent")),
      symbol: paired.map((bottle) => (bottle.unused_because ? "circle-open" : "circle")),
    },
  };
}

function curves() {
  const line = (y, style) => ({ x: fit.x, y, mode: "lines", hoverinfo: "skip", line: { width: 0 }, ...style });
  return [
    line(fit.low_mg_l),
    line(fit.high_mg_l, { fill: "tonexty", fillcolor: tint("text", 0.14) }),
    line(fit.fitted_mg_l, { line: { width: 2, color: token("text") } }),
  ];
}

const scale = (isLog) => ({ tickformat: ",~r", ...(isLog ? { type: "log", dtick: "D2" } : { rangemode: "tozero" }) });

function figure() {
  const residuals = { domain: [0, 0.22], title: "Residual", zeroline: true, zerolinecolor: token("line-strong") };
  return {
    traces: [...(fit ? [...curves(), points("residual_mg_l", "y2")] : []), points("ssc_mg_l", "y")],
    layout: {
      margin: { l: 68, r: 14, t: 8, b: 44 },
      hovermode: "closest",
      xaxis: { ...scale(isPower), title: xLabel, anchor: fit ? "y2" : "y", showline: true, rangemode: "normal" },
      yaxis: { ...scale(fit?.is_logarithmic), title: "Laboratory, mg/L", domain: [fit ? 0.28 : 0, 1] },
      ...(fit && { yaxis2: { ...residuals, tickformat: ",~r", nticks: 4 } }),
    },
    onClick: ({ points: [{ customdata }] }) => (location.hash = `bottle-${customdata}`),
  };
}

const chart = document.getElementById("fit-chart");
if (chart) plot(chart, figure);
