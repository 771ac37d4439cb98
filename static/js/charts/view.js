// The stretch of time on show. It stands still, or follows the clock, or the newest reading where that is old.
import { fromAddress, toAddress } from "./address.js";
import { DAY, HOUR, MINUTE, SECOND, YEAR, toIso } from "./clock.js";

const UNITS = { s: SECOND, min: MINUTE, h: HOUR, d: DAY, y: YEAR };
const OPENING_RANGES = ["1h", "6h", "24h", "7d"];
const OPENING_READINGS = 240;
const SHORTEST = 10 * SECOND;
const LONGEST = 60 * YEAR;
const EARLIEST = Date.UTC(1960, 0);
const LATEST = Date.UTC(2200, 0);
// Room after the last reading, so that it is not drawn on the frame.
const HEADROOM = 0.02;
const ROOM_FOR_A_PROJECTION = 0.25;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function parseRange(range) {
  const [, count, unit] = /^(\d+)(s|min|h|d|y)$/.exec(range) ?? [];
  return unit ? clamp(count * UNITS[unit], SHORTEST, LONGEST) : null;
}

export class View {
  from = 0;
  to = 0;
  /** "6h", "all" and so on while following; null while standing still. */
  range = null;
  #extent;
  #onChange;
  #isOpening = false;
  #insistsOnNow = fromAddress("live") !== null;

  /** `extent()` gives `now`, `first` and `latest` (NaN without readings) and `interval`, in milliseconds. */
  constructor(extent, onChange) {
    this.#extent = extent;
    this.#onChange = onChange;
    const [from, to, reading] = ["from", "to", "reading"].map((name) => Date.parse(fromAddress(name)));
    const range = fromAddress("range");
    if (from < to) return void this.#place(from, to - from);
    this.#isOpening = range !== "all" && !parseRange(range);
    this.range = this.#isOpening ? this.#openingRange() : range;
    this.advance();
    if (reading < this.from || reading > this.to) {
      this.range = null;
      this.#place(reading - this.span / 2, this.span);
    }
  }

  get span() {
    return this.to - this.from;
  }

  get isLive() {
    return this.range !== null && !this.showsOldData;
  }

  /** True where following the clock would show an empty chart, and a whole day has brought nothing. */
  get showsOldData() {
    const { now, latest } = this.#extent();
    const patience = Math.max(parseRange(this.range) ?? 0, DAY);
    return this.range !== null && !this.#insistsOnNow && now - latest > patience;
  }

  /** Catch up with the clock and the data. */
  advance() {
    if (this.range === null) return;
    if (this.#isOpening) this.range = this.#openingRange();
    const { now, first, latest, projectedTo } = this.#extent();
    const end = this.showsOldData ? latest : Math.max(now, latest || 0);
    const whole = Math.max((end - first) * (1 + HEADROOM) || DAY, MINUTE);
    const asked = parseRange(this.range) ?? whole;
    const span = this.#isOpening && this.showsOldData ? Math.min(asked, whole) : asked;
    const ahead = parseRange(this.range) && projectedTo ? clamp(projectedTo - end, 0, ROOM_FOR_A_PROJECTION * span) : 0;
    this.#place(end + ahead - span, span * (1 + HEADROOM));
  }

  follow(range, { insistOnNow = this.#insistsOnNow } = {}) {
    this.range = range;
    this.#isOpening = false;
    this.#insistsOnNow = insistOnNow;
    this.advance();
    toAddress({ range, live: insistOnNow ? "1" : null, from: null, to: null });
    this.#onChange();
  }

  goLive() {
    const { now, latest } = this.#extent();
    this.follow(this.range ?? `${Math.round(this.span / SECOND)}s`, { insistOnNow: !(now - latest <= DAY) });
  }

  show(from, span) {
    this.range = null;
    this.#insistsOnNow = false;
    this.#place(from, span);
    toAddress({ range: null, live: null, from: toIso(this.from), to: toIso(this.to) });
    this.#onChange();
  }

  pan(fraction) {
    this.show(this.from + fraction * this.span, this.span);
  }

  /** What lies at `place` stays there. Without a place, a live view stays live. */
  zoom(factor, place) {
    const span = clamp(this.span * factor, SHORTEST, LONGEST);
    if (place === undefined && this.isLive) return this.follow(`${Math.round(span / (1 + HEADROOM) / SECOND)}s`);
    this.show(this.from + (place ?? 0.5) * (this.span - span), span);
  }

  placeOf(time) {
    return (time - this.from) / this.span;
  }

  timeAt(place) {
    return this.from + place * this.span;
  }

  #openingRange() {
    const { now, latest, interval } = this.#extent();
    // An instrument that fell silent today shows its last readings and the gap since.
    const silence = now - latest <= DAY ? now - latest : 0;
    const wanted = Math.max(OPENING_READINGS * interval, 1.5 * silence);
    return OPENING_RANGES.find((range) => parseRange(range) >= wanted) ?? OPENING_RANGES.at(-1);
  }

  #place(from, span) {
    const kept = Math.round(clamp(span, SHORTEST, LONGEST));
    this.from = Math.round(clamp(from, EARLIEST, LATEST - kept));
    this.to = this.from + kept;
  }
}
