// The time axis: where a time is drawn, and which round times get a label.
"use strict";

const HOUR = 3600,
  DAY = 24 * HOUR,
  WEEK = 7 * DAY;
const FIRST_MONDAY = 4 * DAY; // of 1970, so that steps of whole weeks fall on Mondays
const CLOCK_STEPS = [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, HOUR, 2 * HOUR, 4 * HOUR];
const CLOCK_ROOM = 46,
  DAY_ROOM = 84; // pixels for a label such as 08:00, and for a day or a number

// How many of the first `count` indices pass a test that holds up to some index, then fails.
function countWhile(count, holds) {
  let low = 0;
  while (low < count) {
    const middle = (low + count) >> 1;
    if (holds(middle)) low = middle + 1;
    else count = middle;
  }
  return low;
}

function interpolate(value, from, to) {
  const k = countWhile(from.length, (i) => from[i] <= value);
  if (k === 0) return value;
  const slope = k === from.length ? 1 : (to[k] - to[k - 1]) / (from[k] - from[k - 1]);
  return to[k - 1] + (value - from[k - 1]) * slope;
}

class Axis {
  // `clock` is null for a plan without dates. Dates are wall-clock times, so they are read as UTC.
  constructor({ times, places, shortened }, clock, unit) {
    Object.assign(this, { times, places, shortened, clock, unit, length: places.at(-1) });
  }

  place(time) {
    return interpolate(time, this.times, this.places);
  }
  time(place) {
    return interpolate(place, this.places, this.times);
  }

  isShortened(time) {
    const k = countWhile(this.shortened.length, (i) => this.shortened[i][0] < time);
    return k > 0 && time < this.shortened[k - 1][1];
  }

  date(time) {
    const when = new Date(Math.round((this.clock.zero + time * this.clock.seconds) * 1000));
    const [, weekday, day, month, year, clock] = when
      .toUTCString()
      .match(/(\w+), 0?(\d+) (\w+) (\d+) (\S+)/);
    return { day: `${weekday} ${day} ${month}`, year, clock: clock.replace(/:00$/, "") };
  }

  words(time) {
    if (!this.clock) return `${+time.toPrecision(7)} ${this.unit ?? ""}`.trim();
    const { day, year, clock } = this.date(time);
    return `${day} ${year} ${clock}`;
  }

  // Round times between two places that are `pixels` apart, each with one or two lines of text.
  ticks(left, right, pixels) {
    const pixel = (right - left) / pixels;
    const { step, zero, daily } = this.clock
      ? this.dateStep(pixel)
      : this.numberStep(DAY_ROOM * pixel);
    const room = pixel * (this.clock && !daily ? CLOCK_ROOM : DAY_ROOM);
    const times = [];
    // From the right, so that the start of a shift wins over the end of the one before it.
    for (let edge = right + room * 1e-9; edge >= left && times.length <= pixels / 10;) {
      const time = zero + step * Math.floor((this.time(edge) - zero) / step);
      const place = this.place(time);
      if (place < left - room * 1e-9) break;
      if (daily || !this.isShortened(time)) {
        times.unshift(time);
        edge = place - 0.85 * room;
      } else {
        edge = this.place(this.shortened.findLast(([from]) => from < time)[0]);
      }
    }
    return times.map((time, k) => ({ time, daily, lines: this.lines(time, times[k - 1], daily) }));
  }

  numberStep(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return { step: power * [1, 2, 5, 10].find((k) => k * power >= least), zero: 0 };
  }

  dateStep(pixel) {
    const { zero, seconds } = this.clock;
    const steps = [...CLOCK_STEPS, ...(this.shortened.length ? [] : [6 * HOUR, 12 * HOUR])];
    const least = DAY_ROOM * pixel * seconds;
    const step =
      steps.find((s) => s >= (s < 60 ? least : CLOCK_ROOM * pixel * seconds)) ??
      [DAY, 2 * DAY, WEEK].find((s) => s >= least) ??
      WEEK * 2 ** Math.ceil(Math.log2(least / WEEK));
    return {
      step: step / seconds,
      zero: ((FIRST_MONDAY - zero) % step) / seconds,
      daily: step >= DAY,
    };
  }

  lines(time, previous, daily) {
    if (!this.clock) return [String(+time.toPrecision(12))];
    const { day, year, clock } = this.date(time);
    const before = previous === undefined ? {} : this.date(previous);
    return daily ? [day, year === before.year ? "" : year] : [clock, day === before.day ? "" : day];
  }
}
