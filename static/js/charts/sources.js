// Which source served a best estimate when: one lane for each, in order of preference.
import { redrawing, token } from "./plot.js";

const NARROWEST_PX = 2;

export class SourceLanes {
  #board;
  #canvas;
  #area;
  #slugs;

  constructor(element, board) {
    this.#area = element.querySelector(".strip-area");
    this.#canvas = element.querySelector("canvas");
    this.#slugs = [...element.querySelectorAll("[data-source]")].map((lane) => lane.dataset.source);
    this.#board = board;
    this.redraw = redrawing(this.#canvas, () => board.services && this.#paint());
  }

  #paint() {
    const canvas = this.#canvas;
    const { view, series, services } = this.#board;
    const { offsetLeft, offsetTop, offsetWidth: width, offsetHeight: height } = this.#area;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(offsetLeft, offsetTop);
    const laneHeight = height / this.#slugs.length;
    const x = (time) => Math.round(view.placeOf(time) * width);
    const fill = (lane, from, to) => {
      const [left, right] = [Math.max(from, 0), Math.min(Math.max(to, from + NARROWEST_PX), width)];
      if (right > left) pen.fillRect(left, (lane + 0.2) * laneHeight, right - left, 0.6 * laneHeight);
    };

    Object.assign(pen, { font: `13px ${token("font")}`, textAlign: "right", textBaseline: "middle" });
    this.#slugs.forEach((_, lane) => {
      pen.fillStyle = token("muted");
      pen.fillText(lane + 1, -5, (lane + 0.5) * laneHeight);
      pen.fillStyle = token("well");
      fill(lane, 0, width);
    });
    pen.fillStyle = token("accent");
    services.forEach(({ slug, start, end }, i) => {
      const lane = this.#slugs.indexOf(slug);
      const [from, to] = [start, services[i + 1]?.start ?? end].map(Date.parse);
      // A source serves until the next takes over, but never through a time without values.
      for (const [first, last] of lane < 0 ? [] : series.measured) {
        if (first <= to && from <= last) fill(lane, x(Math.max(from, first)), x(Math.min(to, last)));
      }
    });
  }
}
