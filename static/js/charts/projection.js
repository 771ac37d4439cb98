// Where a band is expected to go: dotted, and labelled, so that nobody takes it for readings.
import { token } from "./plot.js";

export function projection(outlook, band, view, top) {
  const x = outlook?.points.map(([time]) => Date.parse(time));
  if (!x || x[0] > view.to || x.at(-1) < view.from) return { traces: [], annotations: [] };
  const y = outlook.points.map(([, value]) => value);
  const color = token(`band-${band}`);
  const marker = { color, symbol: "circle-open", size: x.map((_, i) => (i === x.length - 1 ? 9 : 0)) };
  const isHigh = y.at(-1) > top / 2;
  const label = {
    text: `Projection: ${outlook.text}`,
    xref: "paper",
    yref: "paper",
    x: 1,
    y: isHigh ? 0 : 1,
    xanchor: "right",
    yanchor: isHigh ? "bottom" : "top",
    showarrow: false,
    bgcolor: token("panel"),
    opacity: 0.9,
    font: { color: token("text"), size: 12 },
  };
  const line = { color, width: 2, dash: "2px,3px" };
  return { traces: [{ name: "projection", x, y, mode: "lines+markers", line, marker }], annotations: [label] };
}
