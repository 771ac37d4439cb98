// One band through time: the mean as a line, the lowest to the highest reading as an envelope, and the limit.
import { hasLibrary } from "./library.js";
import { exact } from "./numbers.js";
import { level, plot, timeAxis, tint, token } from "./plot.js";
import { projection } from "./projection.js";
import { sketch } from "./sketch.js";

const HEADROOM = 1.14;
const PX_FOR_A_MARKER = 9;
const PX_FOR_A_LABEL = 84;
const REACH_PX = { mouse: 8, touch: 18 };

export class Strip {
  #board;
  #top = 1;

  /** `board` holds what all strips share: clock, view, series, limits and whether to fit the readings. */
  constructor(element, board) {
    this.band = element.dataset.band;
    this.area = element.querySelector(".strip-area");
    this.#board = board;
    this.chart = element.querySelector(".chart");
    this.redraw = plot(this.chart, () => board.series && this.#figure(), { staticPlot: true });
  }

  /** The index in the series of the point that a pointer event means, if there is any. */
  pointAt({ clientX, clientY, pointerType }) {
    const { view, series } = this.#board;
    const box = this.area.getBoundingClientRect();
    const time = view.timeAt((clientX - box.left) / box.width);
    const distance = (i) =>
      Math.hypot(
        box.left + view.placeOf(series.x[i]) * box.width - clientX,
        box.bottom - (series.answer[this.band].max[i] / this.#top) * box.height - clientY,
      );
    return series.pick(this.band, time, ((REACH_PX[pointerType] ?? REACH_PX.mouse) * view.span) / box.width, distance);
  }

  #figure() {
    const { clock, view, series, limits, outlooks, fitsReadings } = this.#board;
    const { offsetLeft: l, offsetTop: t, offsetWidth: width, offsetHeight: height } = this.area;
    const margin = { l, t, r: this.chart.clientWidth - l - width, b: this.chart.clientHeight - t - height };
    const limit = limits[this.band];
    const visible = series.within(view.from, view.to);
    const highest = Math.max(0, ...visible.map((i) => series.answer[this.band].max[i]));
    this.#top = HEADROOM * (Math.max(highest, fitsReadings ? 0 : (limit ?? 0)) || 1);
    this.#hatchOverRange(width);
    this.area.querySelector(".sketch").replaceChildren(...(hasLibrary() ? [] : sketch(this.#board, this.band, limit, this.#top)));

    const hasLabels = this.band === "total";
    const ahead = projection(outlooks[this.band], this.band, view, this.#top);
    return {
      traces: [...this.#traces(visible.length * PX_FOR_A_MARKER < width, view.span / width), ...ahead.traces],
      layout: {
        margin,
        xaxis: { ...timeAxis(clock, view.from, view.to, width), showticklabels: hasLabels, showline: true },
        yaxis: { range: [0, this.#top], nticks: height < 200 ? 5 : 10, tickformat: ",~r", ticksuffix: " " },
        shapes: limit < this.#top ? [level(limit)] : [],
        annotations: [...(limit ? [this.#limitLabel(limit)] : []), ...ahead.annotations],
      },
    };
  }

  #limitLabel(limit) {
    const isOnScale = limit < this.#top;
    return {
      text: `Limit ${exact(limit)}${isOnScale ? "" : " ↑"}`,
      xref: "paper",
      x: 0.004,
      xanchor: "left",
      y: Math.min(limit, this.#top),
      yanchor: isOnScale ? "middle" : "top",
      showarrow: false,
      bgcolor: token("panel"),
      font: { color: token("text"), size: 12 },
    };
  }

  #traces(marksEveryPoint, msPerPx) {
    const { series } = this.#board;
    const { x } = series;
    const { min, max, mean } = series.answer[this.band];
    const name = `band-${this.band}`;
    const envelope = { x: [], y: [] };
    const lone = [];
    for (const [first, last] of series.valuedRuns(this.band)) {
      const run = Array.from({ length: last - first + 1 }, (_, i) => first + i);
      const back = run.toReversed();
      envelope.x.push(...run.map((i) => x[i]), ...back.map((i) => x[i]), null);
      envelope.y.push(...run.map((i) => max[i]), ...back.map((i) => min[i]), null);
      // A line needs some length to be seen.
      if (marksEveryPoint || x[last] - x[first] < 3 * msPerPx) lone.push(...run);
    }
    const edge = { color: tint(name, 0.6), width: 1, simplify: false };
    return [
      { name: "envelope", ...envelope, mode: "lines", fill: "toself", fillcolor: tint(name, 0.25), line: edge },
      { name: "mean", x, y: mean, mode: "lines", line: { color: token(name), width: 1.6 } },
      {
        name: "points",
        x: lone.map((i) => x[i]),
        y: lone.map((i) => max[i]),
        mode: "markers",
        marker: { color: token(name), size: 5 },
      },
    ];
  }

  #hatchOverRange(widthPx) {
    const { view, series } = this.#board;
    const hatches = series.overRange
      .filter(([from, to]) => to >= view.from && from <= view.to)
      .map(([from, to]) => {
        const [left, right] = [Math.max(view.placeOf(from), 0), Math.min(view.placeOf(to), 1)];
        const hatch = Object.assign(document.createElement("div"), { className: "over-range" });
        Object.assign(hatch.style, { left: `${100 * left}%`, width: `${100 * (right - left)}%` });
        if ((right - left) * widthPx > PX_FOR_A_LABEL) {
          hatch.append(Object.assign(document.createElement("span"), { textContent: "Over range" }));
        }
        return hatch;
      });
    this.area.querySelector(".hatches").replaceChildren(...hatches);
  }
}
