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
  const title = (text) => ({ text, standoff: 6, font: { size: 12 } });
  const layout = {
    margin: { l: 44, r: 48, t: 8, b: 42 },
    xaxis: {
      title: title("Size, µm"),
      range: [Math.min(...edges), Math.max(...edges)],
      tickvals: decades(LABELLED_UM),
      ticktext: LABELLED_UM,
      tickangle: 0,
      showline: true,
      showgrid: false,
    },
    yaxis: { title: title("In the class, % of volume"), rangemode: "tozero", showgrid: false },
    yaxis2: { title: title("Finer than, %"), overlaying: "y", side: "right", range: [0, 101], tickvals: [10, 50, 90] },
  };
  return edges.length ? { traces, layout } : null;
}
