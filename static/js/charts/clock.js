// Times are epoch milliseconds everywhere, and take the plant's zone only where they become text.
// Plotly's date axes know no zones, so a clock change would fold an hour of readings over another.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const YEAR = 365 * DAY;

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const FIXED_STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((n) => n * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14].map((n) => n * DAY),
];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240];
const A_MONDAY = 4 * DAY;
// Each knows the abbreviations of its own part of the world only.
const NAMING_LOCALES = ["en-GB", "en-US", "en-AU", "en-IN"];

export const toIso = (time) => new Date(time).toISOString().replace(".000", "");

// A "wall" time is what the plant's clocks show, held as if it were UTC.
const monthStart = (monthsSinceYear0) => Date.UTC(Math.floor(monthsSinceYear0 / 12), monthsSinceYear0 % 12);
const dayText = (wall) => `${new Date(wall).getUTCDate()} ${MONTHS[new Date(wall).getUTCMonth()]}`;
const yearText = (wall) => String(new Date(wall).getUTCFullYear());
const timeText = (wall, length) => new Date(wall).toISOString().slice(11, 11 + length);

export class PlantClock {
  #fields;
  #names;

  constructor(timeZone) {
    const n = "numeric";
    const fields = { year: n, month: n, day: n, hour: n, minute: n, second: n, hourCycle: "h23" };
    this.#fields = new Intl.DateTimeFormat("en-GB", { timeZone, ...fields });
    this.#names = NAMING_LOCALES.map((locale) => new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: "short" }));
  }

  #offset(time) {
    const parts = Object.fromEntries(this.#fields.formatToParts(time).map((part) => [part.type, Number(part.value)]));
    const wall = Date.UTC(parts.year, parts.month - 1, parts.day, parts.hour, parts.minute, parts.second);
    return wall - Math.floor(time / SECOND) * SECOND;
  }

  #wall(time) {
    return time + this.#offset(time);
  }

  /** None in the hour that spring skips, and two in the hour that autumn repeats. */
  #timesAt(wall) {
    const offsets = new Set([this.#offset(wall - DAY), this.#offset(wall + DAY)]);
    return [...offsets].map((offset) => wall - offset).filter((time) => this.#wall(time) === wall);
  }

  zoneName(time) {
    const names = this.#names.map((each) => each.formatToParts(time).find((part) => part.type === "timeZoneName").value);
    return names.find((name) => !/[+-]/.test(name)) ?? names[0].replace(/^GMT/, "UTC");
  }

  /** "2018-03-26 22:40:06 CEST", as the server writes it. */
  format(time, { milliseconds = false } = {}) {
    const wall = this.#wall(time);
    return `${toIso(wall).slice(0, 10)} ${timeText(wall, milliseconds ? 12 : 8)} ${this.zoneName(time)}`;
  }

  /** "2018-03-26 22:40:06", as a form takes it. Only the hour that autumn repeats needs its offset. */
  typed(time) {
    const wall = this.#wall(time);
    const offset = wall - time;
    const suffix = this.#timesAt(wall).length > 1 ? `${offset < 0 ? "-" : "+"}${timeText(Math.abs(offset), 5)}` : "";
    return `${toIso(wall).slice(0, 10)} ${timeText(wall, 8)}${suffix}`;
  }

  /** The reverse of `typed`. It gives NaN for any other text. */
  parse(text) {
    const [, day, time, offset] = text.trim().match(/^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?)(Z|[-+]\d\d:\d\d)?)?$/) ?? [];
    const parsed = Date.parse(`${day}T${time ?? "00:00"}${offset ?? "Z"}`);
    return offset || Number.isNaN(parsed) ? parsed : (this.#timesAt(parsed)[0] ?? NaN);
  }

  /** The `tickvals` and `ticktext` of a Plotly axis: about `count` round local times. */
  ticks(from, to, count) {
    const wanted = (to - from) / Math.max(count, 2);
    const step = FIXED_STEPS.find((candidate) => candidate >= wanted);
    const walls = step ? this.#evenWalls(from, to, step) : this.#monthWalls(from, to, wanted);
    const tickvals = walls
      .flatMap((wall) => this.#timesAt(wall))
      .filter((time) => from <= time && time <= to)
      .sort((a, b) => a - b);
    const labels = tickvals.map((time) => this.#label(time, step));
    const ticktext = labels.map(([main, context], i) => (context === labels[i - 1]?.[1] ? main : `${main}<br>${context}`));
    return { tickmode: "array", tickvals, ticktext };
  }

  #evenWalls(from, to, step) {
    const offsets = [this.#offset(from), this.#offset(to)];
    const walls = new Set();
    for (const offset of offsets) {
      const first = Math.floor((from + offset - A_MONDAY) / step) * step + A_MONDAY;
      for (let wall = first; wall <= to + offset; wall += step) walls.add(wall);
    }
    return [...walls];
  }

  #monthWalls(from, to, wanted) {
    const step = MONTH_STEPS.find((months) => (months * YEAR) / 12 >= wanted) ?? MONTH_STEPS.at(-1);
    const walls = [];
    const first = Math.floor((new Date(from).getUTCFullYear() * 12) / step) * step;
    for (let month = first; monthStart(month) <= to + DAY; month += step) {
      walls.push(monthStart(month));
    }
    return walls;
  }

  #label(time, step) {
    const wall = this.#wall(time);
    if (!step) return [MONTHS[new Date(wall).getUTCMonth()], yearText(wall)];
    if (step >= DAY) return [dayText(wall), yearText(wall)];
    // Without its year, an old upload would pass for this year's readings.
    const year = yearText(wall) === yearText(this.#wall(Date.now())) ? "" : ` ${yearText(wall)}`;
    return [timeText(wall, step < MINUTE ? 8 : 5), `${dayText(wall)}${year} ${this.zoneName(time)}`];
  }
}
