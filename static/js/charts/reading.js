// The panel beside the strips: the chosen reading, or else the newest, and one pinned to compare it with.
import { fromAddress, toAddress } from "./address.js";
import { getJson, newestOnly } from "./api.js";
import { distributionFigure } from "./distribution.js";
import { concentration, significant } from "./numbers.js";
import { plot } from "./plot.js";

function cellText(reading, name) {
  if (name === "value") return significant(reading.value, 6, 2);
  return name.endsWith("_mg_l") ? concentration(reading[name]) : significant(reading.sizes?.[name]);
}

export class ReadingPanel {
  #element;
  #options;
  #shown = null;
  #pinned = null;
  #isChosen = fromAddress("reading") !== null;
  #steps = Promise.resolve();
  #isRefreshWaiting = false;
  #redrawChart;

  /** `onChange(hasMoved)` is told whether the user went to another reading. */
  constructor(element, options) {
    this.#element = element;
    this.#options = options;
    const chart = element.querySelector(".chart");
    const figure = () => distributionFigure(this.#shown?.sizes, this.#comparison?.sizes, options.state().bands_um);
    this.#redrawChart = chart ? plot(chart, figure) : () => {};
    this.refresh();
  }

  get chosenTime() {
    return this.#isChosen ? Date.parse(this.#shown?.time) : NaN;
  }

  get pinnedTime() {
    return Date.parse(this.#pinned?.time);
  }

  get #comparison() {
    return this.#pinned?.time === this.#shown?.time ? null : this.#pinned;
  }

  /** Fetch again: there may be a newer reading, or these may have been recomputed. */
  refresh() {
    if (Number.isNaN(this.#options.state().latest)) return;
    const pinned = fromAddress("pinned");
    if (pinned) this.#receivePinned(this.#get("reading", { time: pinned }));
    if (this.#isRefreshWaiting) return;
    this.#isRefreshWaiting = true;
    this.#enqueue(() => {
      this.#isRefreshWaiting = false;
      const wanted = this.#isChosen ? { time: fromAddress("reading") } : {};
      return this.#load("reading", wanted, false);
    });
  }

  open(time) {
    this.#choose("reading", { time });
  }

  openPeak(band, from, to) {
    this.#choose("peak", { band, from, to });
  }

  step(direction) {
    this.#enqueue(() => {
      const time = this.#shown?.[`${direction}_time`];
      return time && this.#load("reading", { time }, true);
    });
  }

  followNewest() {
    this.#enqueue(() => {
      this.#isChosen = false;
      toAddress({ reading: null });
      return this.#shown && this.#load("reading", {}, false);
    });
  }

  togglePin() {
    this.#enqueue(() => {
      const pinned = this.#pinned ? null : this.#shown;
      toAddress({ pinned: pinned?.time ?? null });
      return this.#receivePinned(Promise.resolve(pinned));
    });
  }

  #choose(route, parameters) {
    this.#enqueue(() => this.#load(route, parameters, true));
    // On a phone the panel lies below the strips.
    if (this.#element.getBoundingClientRect().top > innerHeight / 2) this.#element.scrollIntoView({ block: "nearest" });
  }

  /** Requests wait their turn, so that five quick presses go five readings and a poll cannot undo a click. */
  #enqueue(step) {
    this.#steps = this.#steps.then(step).catch(this.#fail);
  }

  #get(route, parameters) {
    return getJson(`${this.#options.api}/${route}`, parameters);
  }

  #fail = (error) => this.#write("error", `This reading could not be opened. ${error.message}`);

  async #load(route, parameters, isChoice) {
    this.#shown = await this.#get(route, parameters);
    this.#isChosen ||= isChoice;
    if (isChoice) toAddress({ reading: this.#shown.time });
    this.#write("error", "");
    this.#render(isChoice);
  }

  #receivePinned = newestOnly((reading) => {
    this.#pinned = reading;
    this.#render(false);
  }, this.#fail);

  #part(name) {
    return this.#element.querySelector(`[data-part="${name}"], [data-action="${name}"]`);
  }

  #write(name, text) {
    const part = this.#part(name);
    if (part.textContent !== text) part.textContent = text;
    part.hidden = !text;
  }

  #timeText({ time }) {
    return this.#options.clock.format(Date.parse(time), { milliseconds: time.includes(".") });
  }

  #render(hasMoved) {
    const [shown, pinned] = [this.#shown, this.#pinned];
    if (!shown) return;
    this.#part("details").hidden = false;
    this.#part("time").setAttribute("aria-live", this.#isChosen ? "polite" : "off");
    this.#write("title", this.#isChosen ? "Chosen reading" : "Newest reading");
    this.#write("time", this.#timeText(shown));
    this.#write("quality", shown.quality_text);
    this.#write("pinned-time", pinned ? `Pinned, in outline: ${this.#timeText(pinned)}` : "");
    this.#write("pin", pinned ? "Unpin" : "Pin to compare");
    this.#part("newest").setAttribute("aria-disabled", !this.#isChosen);
    for (const direction of ["previous", "next"]) {
      this.#part(direction).setAttribute("aria-disabled", !shown[`${direction}_time`]);
    }
    for (const cell of this.#element.querySelectorAll("[data-pinned]")) cell.hidden = !pinned;
    for (const row of this.#element.querySelectorAll("[data-value]")) {
      row.cells[1].textContent = cellText(shown, row.dataset.value);
      row.cells[2].textContent = pinned ? cellText(pinned, row.dataset.value) : "";
    }
    if (this.#part("sizes")) this.#part("sizes").hidden = !shown.sizes && !this.#comparison?.sizes;
    if (this.#part("transmission")) {
      this.#write("transmission", `Transmission ${significant(shown.transmission && 100 * shown.transmission, 3, 1)} %`);
      this.#part("background").search = new URLSearchParams({ time: shown.time });
    }
    this.#redrawChart();
    this.#options.onChange(hasMoved);
  }
}
