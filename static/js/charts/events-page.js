// A turbine's duration curves, and the net gain of a shut-down rule against its threshold.
import { exact } from "./numbers.js";
import { level, plot, token } from "./plot.js";

const FRAME = { margin: { l: 64, r: 20, t: 28, b: 48 }, hovermode: "x unified" };
const LEGEND = { showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" } };

const percent = (shares) => shares.map((share) => 100 * share);

/** A logarithmic axis with plain numbers at 1, 2 and 5, or at the powers of ten where those would crowd. */
function logAxis(title, values, crowdedFromDecades = 2) {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const steps = Math.max(...powers) - Math.min(...powers) > crowdedFromDecades ? [1] : [1, 2, 5];
  const tickvals = Array.from({ length: 10 }, (_, i) => steps.map((step) => step * 10 ** (i - 3))).flat();
  return { type: "log", title, tickvals, ticktext: tickvals.map(exact), automargin: true };
}

function drawCurves(durationChart, sharesChart) {
  const curves = JSON.parse(durationChart.dataset.curves);
  const x = percent(curves.time_share);
  const xaxis = { ...logAxis("Share of the time, most turbid first, %", x), hoverformat: ".3~r" };
  const line = (name, y, color, unit, dash) => ({
    name,
    x,
    y,
    mode: "lines",
    line: { color: token(color), width: 2, dash },
    hovertemplate: `%{y:,.3~r} ${unit}`,
  });
  plot(durationChart, () => ({
    traces: [line("Exceeded", curves.ssc_mg_l, "accent", "mg/L")],
    layout: {
      ...FRAME,
      xaxis,
      yaxis: logAxis("Concentration, mg/L", curves.ssc_mg_l, 3.5),
      shapes: [{ ...level(Number(durationChart.dataset.threshold)), label: { text: "Threshold", textposition: "end" } }],
    },
  }));
  if (!sharesChart) return;
  plot(sharesChart, () => ({
    traces: [
      line("Load", percent(curves.load_share), "accent", "%"),
      ...(curves.wear_share ? [line("Wear", percent(curves.wear_share), "text", "%", "dot")] : []),
    ],
    layout: { ...FRAME, ...LEGEND, xaxis, yaxis: { title: "Share of the period's total, %", range: [0, 102] } },
  }));
}

function drawGains(chart) {
  const [x, y, asked, best] = ["thresholds", "gains", "asked", "best"].map((name) => JSON.parse(chart.dataset[name]));
  const gainAt = (threshold) => y[x.indexOf(threshold)];
  // A low threshold stops the unit for months, and that loss would flatten every gain.
  const reach = Math.max(...y, -gainAt(asked)) || -Math.min(...y) / 20 || 1;
  const shown = x.slice(Math.max(y.findIndex((gain) => gain > -reach * 1.2) - 1, 0));
  const range = [shown[0] / 1.1, shown.at(-1) * 1.1].map(Math.log10);
  const mark = (name, threshold, symbol, size) => ({
    name,
    x: [threshold],
    y: [gainAt(threshold)],
    mode: "markers",
    marker: { color: token("text"), symbol, size },
    hoverinfo: "skip",
  });
  plot(chart, () => ({
    traces: [
      {
        name: "Net gain",
        x,
        y,
        mode: "lines",
        line: { color: token("accent") },
        hovertemplate: "%{y:,.0f}",
        showlegend: false,
      },
      mark("This rule", asked, "circle-open", 16),
      ...(best === null ? [] : [mark("Best", best, "diamond", 9)]),
    ],
    layout: {
      ...FRAME,
      ...LEGEND,
      xaxis: { ...logAxis("Threshold, mg/L", shown), range, hoverformat: ",.4~r" },
      yaxis: {
        title: `Net gain, ${chart.dataset.currency.replaceAll("<", "&lt;")}`,
        range: [-1.2 * reach, Math.max(...y, 0) + 0.2 * reach],
        tickformat: ",~r",
        automargin: true,
      },
      shapes: [level(0, token("muted"))],
    },
  }));
}

const [duration, shares, gain] = ["duration", "shares", "gain"].map((name) => document.getElementById(`${name}-chart`));
if (duration) drawCurves(duration, shares);
if (gain) drawGains(gain);
