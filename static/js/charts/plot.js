// The one way to draw a Plotly chart: in the page's theme, at its element's size, with no tool bar.
// A page that draws includes parts/plotly.html.
import { hasLibrary, library } from "./library.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };

export const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** A token's colour (written as #rrggbb) with an opacity from 0 to 1. */
export function tint(name, opacity) {
  const [red, green, blue] = token(name).match(/\w\w/g).map((hex) => parseInt(hex, 16));
  return `rgba(${red}, ${green}, ${blue}, ${opacity})`;
}

/** An x axis for epoch milliseconds, labelled in the plant's zone. */
export function timeAxis(clock, from, to, widthPx) {
  return { type: "linear", range: [from, to], tickangle: 0, ...clock.ticks(from, to, widthPx / 95) };
}

/** A horizontal line across the chart. */
export function level(y, color = token("text")) {
  return { type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color, width: 1.5, dash: "6px,4px" } };
}

/** Calls `draw` at most once a frame: on request, and when the theme or the element's size changes. */
export function redrawing(element, draw) {
  let frame = 0;
  const request = () => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (element.clientWidth) draw();
    });
  };
  new ResizeObserver(request).observe(element);
  document.addEventListener("themechange", request);
  return request;
}

const titled = (text) => text && { text, standoff: 8, font: { size: 13 } };

function themed(element, layout) {
  const axis = { gridcolor: token("grid"), linecolor: token("line-strong"), zeroline: false, fixedrange: true };
  const axes = Object.keys(layout).filter((key) => /^[xy]axis/.test(key));
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    paper_bgcolor: "rgba(0, 0, 0, 0)",
    plot_bgcolor: "rgba(0, 0, 0, 0)",
    font: { family: token("font"), size: 13, color: token("muted") },
    hoverlabel: { bgcolor: token("panel"), bordercolor: token("line-strong"), font: { color: token("text") } },
    showlegend: false,
    dragmode: false,
    ...layout,
    ...Object.fromEntries(axes.map((key) => [key, { ...axis, ...layout[key], title: titled(layout[key].title) }])),
  };
}

/** `figure()` gives `{ traces, layout, onClick }`, or nothing while there is no data. Returns what redraws it. */
export function plot(element, figure, config = {}) {
  const redraw = redrawing(element, () => {
    const { traces, layout, onClick } = figure() ?? {};
    if (!traces || !hasLibrary()) return;
    Plotly.react(element, traces, themed(element, layout), { ...CONFIG, ...config });
    element.removeAllListeners("plotly_click");
    if (onClick) element.on("plotly_click", onClick);
  });
  library.then(redraw);
  return redraw;
}
