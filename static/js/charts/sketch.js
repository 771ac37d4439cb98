// A strip without Plotly, which takes most of a minute to arrive over a mobile link.
import { concentration } from "./numbers.js";
import { token } from "./plot.js";

const SVG = "http://www.w3.org/2000/svg";

/** The highest readings, the limit and the top of the scale, as elements for the strip's area. */
export function sketch({ series, view }, band, limit, top) {
  const y = (value) => 100 - (100 * value) / top;
  const point = (i) => `${100 * view.placeOf(series.x[i])},${y(series.answer[band].max[i])}`;
  const line = ([first, last]) => `M${Array.from({ length: last - first + 1 }, (_, i) => point(first + i)).join(" ")}h0`;
  const drawing = document.createElementNS(SVG, "svg");
  drawing.setAttribute("viewBox", "0 0 100 100");
  drawing.setAttribute("preserveAspectRatio", "none");
  const paths = [
    { d: series.valuedRuns(band).map(line).join(""), stroke: token(`band-${band}`) },
    { d: limit < top ? `M0,${y(limit)}H100` : "", stroke: token("text"), "stroke-dasharray": "6 6" },
  ];
  for (const attributes of paths) {
    const path = drawing.appendChild(document.createElementNS(SVG, "path"));
    for (const [name, value] of Object.entries(attributes)) path.setAttribute(name, value);
  }
  const text = `0 to ${concentration(top)} mg/L. The full chart is loading.`;
  return [drawing, Object.assign(document.createElement("span"), { textContent: text })];
}
