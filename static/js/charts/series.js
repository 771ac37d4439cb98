// The answer of /series, made ready to draw and to point at.

// With more points than this under the pointer, nobody can be aiming at one of them.
const DISTINCT_POINTS = 3;

/** The [first, last] index of each unbroken run that passes the test. */
function runs(length, test) {
  const found = [];
  for (let i = 0; i < length; i++) {
    if (!test(i)) continue;
    if (found.at(-1)?.[1] === i - 1) found.at(-1)[1] = i;
    else found.push([i, i]);
  }
  return found;
}

const best = (indices, score) => indices.reduce((a, b) => (score(b) > score(a) ? b : a), indices[0]);

export class Series {
  constructor(answer) {
    this.answer = answer;
    this.starts = answer.time.map(Date.parse);
    this.ends = answer.end_time.map(Date.parse);
    this.x = this.starts.map((start, i) => (start + this.ends[i]) / 2);
    this.readings = [...this.x.keys()].filter((i) => answer.sample_count[i] > 0);
    this.overRange = this.#spans((i) => answer.over_range_count[i] > 0);
    this.measured = this.#spans((i) => answer.total.max[i] !== null);
  }

  /** A span reaches half way to the reading beside it, and not at all into a gap. */
  #spans(test) {
    const isReading = (i) => this.answer.sample_count[i] > 0;
    return runs(this.x.length, test).map(([first, last]) => [
      isReading(first - 1) ? (this.ends[first - 1] + this.starts[first]) / 2 : this.starts[first],
      isReading(last + 1) ? (this.ends[last] + this.starts[last + 1]) / 2 : this.ends[last],
    ]);
  }

  valuedRuns(band) {
    return runs(this.x.length, (i) => this.answer[band].max[i] !== null);
  }

  within(from, to) {
    return this.readings.filter((i) => this.ends[i] >= from && this.starts[i] <= to);
  }

  /** The point that a pointer means. `reach` is in milliseconds; `distance(i)` is from the pointer on screen. */
  pick(band, time, reach, distance) {
    const { max } = this.answer[band];
    const nearest = best(this.readings, (i) => -Math.abs(this.x[i] - time));
    const near = this.within(time - reach, time + reach).filter((i) => max[i] !== null);
    if (!near.length || max[nearest] === null) return nearest;
    const isCrowded = near.length > DISTINCT_POINTS || near.some((i) => this.answer.sample_count[i] > 1);
    return best(near, isCrowded ? (i) => max[i] : (i) => -distance(i));
  }
}
