// A reading's size distribution with its cumulative curve, and the pinned reading's in outline.
import { significant } from "./numbers.js";
import { tint, token } from "./plot.js";

const LABELLED_UM = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000];

const percents = (shares) => shares.map((share) => 100 * share);
const decades = (sizesUm) => sizesUm.map(Math.log10);

function bars({ edges_um: edges, share }, [fineUm, mediumUm]) {
  const x = decades(edges);
  const centres = share.map((_, i) => (x[i] + x[i + 1]) / 2);
  const band = (um) => (um < fineUm ? "fine" : um < mediumUm ? "medium" : "coarse");
  return {
    name: "classes",
    type: "bar",
    x: centres,
    y: percents(share),
    width: share.map((_, i) => 0.86 * (x[i + 1] - x[i])),
    marker: { color: centres.map((centre) => tint(`band-${band(10 ** centre)}`, 0.8)) },
    hovertext: share.map((part, i) => `${significant(edges[i])}–${significant(edges[i + 1])} µm: ${(100 * part).toFixed(1)} %`),
    hoverinfo: "text",
  };
}

function curve(name, sizes, y, more) {
  return { name, x: decades(sizes.edges_um), y: percents(y), mode: "lines", hoverinfo: "skip", ...more };
}

function bandMarks([low, high], boundariesUm) {
  const inner = decades(boundariesUm).map((x) => Math.min(Math.max(x, low), high));
  const ends = [low, ...inner, high];
  const line = { color: token("line-strong"), width: 1, dash: "dot" };
  const label = { yref: "paper", y: 1, yanchor: "bottom", showarrow: false, font: { size: 11 } };
  const names = ["Fine", "Med.", "Coarse"].map((text, i) => ({ ...label, text, x: (ends[i] + ends[i + 1]) / 2 }));
  return {
    shapes: inner.map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line })),
    annotations: names.filter((_, i) => ends[i + 1] - ends[i] > (high - low) / 12),
  };
}

/** Shares of the volume, so that a flood can be compared with clear water. */
export function distributionFigure(sizes, pinned, boundariesUm) {
  const traces = [];
  if (sizes) {
    const line = { color: token("text"), width: 2 };
    traces.push(bars(sizes, boundariesUm), curve("cumulative", sizes, sizes.cumulative_share, { yaxis: "y2", line }));
  }
  if (pinned) {
    const line = { color: token("muted"), width: 1.5 };
    traces.push(
      curve("pinned classes", pinned, [...pinned.share, 0], { line: { ...line, shape: "hv" } }),
      curve("pinned cumulative", pinned, pinned.cumulative_share, { yaxis: "y2", line: { ...line, dash: "5px,3px" } }),
    );
  }
  const edges = decades([sizes, pinned].flatMap((each) => each?.edges_um ?? []));
  const range = [Math.min(...edges), Math.max(...edges)];
  const layout = {
    margin: { l: 46, r: 50, t: 20, b: 44 },
    ...bandMarks(range, boundariesUm),
    xaxis: {
      title: "Size, µm",
      range,
      tickvals: decades(LABELLED_UM),
      ticktext: LABELLED_UM,
      tickangle: 0,
      showline: true,
      showgrid: false,
    },
    yaxis: { title: "In the class, % of volume", rangemode: "tozero", showgrid: false },
    yaxis2: { title: "Finer than, %", overlaying: "y", side: "right", range: [0, 101], tickvals: [10, 50, 90] },
  };
  return edges.length ? { traces, layout } : null;
}
