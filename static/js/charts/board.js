// The strips and the heat map on their one time axis: what they show, and keeping it fetched.
import { fromAddress } from "./address.js";
import { getJson, newestOnly } from "./api.js";
import { SECOND, toIso } from "./clock.js";
import { HeatMap } from "./heatmap.js";
import { Series } from "./series.js";
import { SourceLanes } from "./sources.js";
import { Strip } from "./strip.js";
import { View } from "./view.js";

// Fetched beyond each end, so that lines run off the edge and a short drag finds data waiting.
const MARGIN = 0.25;
const PX_PER_POINT = 1.5;
const PX_PER_HEAT_COLUMN = 5;
const SETTLE_MS = 120;
const SLOWEST_REFRESH_MS = 10 * SECOND;

export class Board {
  series = null;
  heatmap = null;
  services = null;
  fitsReadings = fromAddress("scale") === "readings";
  #state;
  #api;
  #onRedraw;
  #error = "";
  #fetched = { revision: null, at: -Infinity };
  #drawn = { to: 0, settings: "" };
  #isFetching = false;
  #timer;

  /** `state()` gives what the live region last told of the instrument. */
  constructor(element, { api, clock, state, onRedraw }) {
    Object.assign(this, { element, clock });
    this.#api = api;
    this.#state = state;
    this.#onRedraw = onRedraw;
    this.view = new View(state, () => this.#moved());
    this.strips = [...element.querySelectorAll(".strip[data-band]")].map((strip) => new Strip(strip, this));
    const heat = element.querySelector(".strip.heat");
    this.heatMap = heat && new HeatMap(heat, this);
    const lanes = element.querySelector(".strip.lanes");
    this.lanes = lanes && new SourceLanes(lanes, this);
    new ResizeObserver(() => this.#moved()).observe(element);
  }

  get limits() {
    return this.#state().limits_mg_l;
  }

  get outlooks() {
    return this.#state().outlooks;
  }

  get boundariesUm() {
    return this.#state().bands_um;
  }

  get axisBox() {
    return this.strips[0].area.getBoundingClientRect();
  }

  /** What to say in place of the curves, if anything. */
  get message() {
    if (this.#error || !this.series) return this.#error;
    const visible = this.series.within(this.view.from, this.view.to);
    const { total, over_range_count: overRange } = this.series.answer;
    if (this.#isFetching || visible.some((i) => total.max[i] !== null || overRange[i])) return "";
    return visible.length ? "The readings in this period have no values. Click to see why." : "No readings in this period.";
  }

  /** Called at every poll. It fetches only if the data changed, and draws only if that would move a pixel. */
  tick() {
    this.view.advance();
    const msPerPx = this.view.span / this.axisBox.width;
    const isDue = performance.now() - this.#fetched.at > Math.min(msPerPx / 10, SLOWEST_REFRESH_MS);
    const hasLeftData = this.view.to > this.#fetched.to || this.view.from < this.#fetched.from;
    const isOutdated = this.#fetched.revision !== this.#state().revision;
    if (!this.#isFetching && (hasLeftData || (isOutdated && isDue))) this.#fetch();
    else if (Math.abs(this.view.to - this.#drawn.to) >= msPerPx || this.#settings() !== this.#drawn.settings) this.redraw();
  }

  redraw() {
    this.#drawn = { to: this.view.to, settings: this.#settings() };
    for (const part of [...this.strips, this.heatMap, this.lanes]) part?.redraw();
    this.element.setAttribute("aria-busy", this.#isFetching && !this.#fetched.revision);
    this.#onRedraw();
  }

  #settings() {
    return JSON.stringify([this.limits, this.boundariesUm, this.outlooks]);
  }

  #moved() {
    this.#isFetching = true;
    this.#fetched.revision = null;
    this.redraw();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#fetch(), SETTLE_MS);
  }

  #fetch() {
    const { revision, interval } = this.#state();
    const margin = Math.max(MARGIN * this.view.span, 2 * interval);
    const [from, to] = [this.view.from - margin, this.view.to + margin];
    const period = { from: toIso(from), to: toIso(to) };
    const count = (px, most) => Math.min(Math.ceil((this.axisBox.width * (1 + 2 * MARGIN)) / px) + 2, most);
    this.#isFetching = true;
    this.#timer = undefined;
    this.#receive(
      Promise.all([
        { revision, from, to },
        getJson(`${this.#api}/series`, { ...period, points: count(PX_PER_POINT, 5000) }),
        this.heatMap && getJson(`${this.#api}/heatmap`, { ...period, columns: count(PX_PER_HEAT_COLUMN, 1000) }),
        this.lanes && getJson(`${this.#api}/sources`, { ...period, columns: count(PX_PER_POINT, 5000) }),
      ]),
    );
  }

  #receive = newestOnly(
    ([asked, series, heatmap, sources]) => {
      Object.assign(this, { series: new Series(series), heatmap, services: sources?.items });
      this.#finish(asked, "");
    },
    (error) => this.#finish({ revision: null }, `The chart is not up to date. ${error.message}`),
  );

  #finish(asked, error) {
    const isSuperseded = this.#timer !== undefined;
    if (!isSuperseded) this.#fetched = { ...asked, at: performance.now() };
    this.#isFetching = isSuperseded;
    this.#error = error;
    this.redraw();
  }
}
