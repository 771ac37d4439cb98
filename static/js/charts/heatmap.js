// Size against time. Painted directly: Plotly's heat map needs inline styles and data: images, which a strict
// content security policy forbids.
import { redrawing, token } from "./plot.js";

const LABELLED_UM = [1, 10, 100, 1000];
const NARROWEST_PX = 3;

export class HeatMap {
  #board;
  #canvas;

  constructor(element, board) {
    this.area = element.querySelector(".strip-area");
    this.#canvas = element.querySelector("canvas");
    this.#board = board;
    this.redraw = redrawing(this.#canvas, () => board.heatmap && this.#paint());
  }

  /** The time, as the server writes it, of the reading painted nearest to `time`. */
  readingAt(time) {
    const distance = (text) => Math.abs(Date.parse(text) - time);
    return this.#board.heatmap.time.toSorted((a, b) => distance(a) - distance(b))[0];
  }

  #paint() {
    const canvas = this.#canvas;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const edges = this.#board.heatmap.edges_um;
    if (!edges.length) return;
    const { offsetLeft, offsetTop, offsetWidth: width, offsetHeight: height } = this.area;
    const y = (um) => Math.round(height * (1 - Math.log(um / edges[0]) / Math.log(edges.at(-1) / edges[0])));
    const isOnScale = (um) => edges[0] <= um && um <= edges.at(-1);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(offsetLeft, offsetTop);

    Object.assign(pen, { fillStyle: token("muted"), font: `13px ${token("font")}`, textAlign: "right" });
    for (const um of LABELLED_UM.filter(isOnScale)) pen.fillText(um, -5, y(um) + 4);
    this.#paintCells(pen, width, edges.map(y));

    pen.globalAlpha = 0.7;
    pen.strokeStyle = token("text");
    pen.setLineDash([1, 3]);
    for (const um of this.#board.boundariesUm.filter(isOnScale)) {
      pen.moveTo(0, y(um) + 0.5);
      pen.lineTo(width, y(um) + 0.5);
    }
    pen.stroke();
  }

  #paintCells(pen, width, ys) {
    const { view, series, heatmap } = this.#board;
    const times = heatmap.time.map(Date.parse);
    const x = (time) => Math.round(view.placeOf(time) * width);
    // Not the very highest: one odd reading would wash out the rest.
    const peaks = heatmap.share.map((shares) => Math.max(...shares)).sort((a, b) => a - b);
    const fullShare = peaks[Math.floor(0.9 * (peaks.length - 1))];
    pen.fillStyle = token("accent");
    times.forEach((time, i) => {
      // A cell reaches half way to its neighbours, but never into a time without values.
      const [from, to] = series.measured.find(([start, end]) => start <= time && time <= end) ?? [time, time];
      const left = x(times[i - 1] >= from ? (times[i - 1] + time) / 2 : from);
      const right = x(times[i + 1] <= to ? (times[i + 1] + time) / 2 : to);
      const pad = x(to) - x(from) < NARROWEST_PX ? NARROWEST_PX / 2 : 0;
      const [start, end] = [Math.max(left - pad, 0), Math.min(right + pad, width)];
      if (end <= start) return;
      heatmap.share[i].forEach((share, k) => {
        pen.globalAlpha = 0.05 + 0.95 * Math.min(share / fullShare, 1);
        pen.fillRect(start, ys[k + 1], end - start, ys[k] - ys[k + 1]);
      });
    });
  }
}
