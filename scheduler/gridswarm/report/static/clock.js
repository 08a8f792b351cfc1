"use strict";
// The plant's clock. A time axis counts elapsed hours, so a day of 23 or 25 hours is drawn at its true length.

const HOUR = 3600;
const DAY = 24 * HOUR;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const TICK_STEPS = [300, 900, 1800, ...[1, 2, 3, 6, 12].map((n) => n * HOUR), ...[1, 2, 7, 14].map((n) => n * DAY)];
const TICK_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120];

class Clock {
  constructor({ edges_s: edges, clocks }) {
    this.edges = edges;
    this.clocks = clocks.map(([since, offset, name]) => ({ since, offset, name }));
    this.x = edges.map((second) => this.hours(second));
  }

  hours(second) {
    return (second - this.edges[0]) / HOUR;
  }

  at(second) {
    return this.clocks.findLast((clock) => clock.since <= second) ?? this.clocks[0];
  }

  // A Date whose UTC fields read as the plant's wall clock does.
  wall(second) {
    return new Date((second + this.at(second).offset) * 1000);
  }

  time(second) {
    return this.wall(second).toISOString().slice(11, 16);
  }

  date(second) {
    const wall = this.wall(second);
    return `${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
  }

  day(second) {
    return `${WEEKDAYS[this.wall(second).getUTCDay()]} ${this.date(second)}`;
  }

  periodName(period) {
    const [start, end] = this.edges.slice(period, period + 2);
    if (end - start > 25 * HOUR) return `${this.date(start)} to ${this.date(end - 1)} ${this.wall(end - 1).getUTCFullYear()}`;
    if (end - start >= 23 * HOUR) return `${this.day(start)} ${this.wall(start).getUTCFullYear()}`;
    return `${this.day(start)} ${this.time(start)} ${this.at(start).name}, ${(end - start) / 60} min`;
  }

  // The instants from `first` to `last` at which the wall clock shows a multiple of `step`; weeks begin on Monday.
  multiples(first, last, step) {
    const found = [];
    this.clocks.forEach(({ since, offset }, index) => {
      const end = Math.min(last, (this.clocks[index + 1]?.since ?? Infinity) - 1);
      const shift = offset + 3 * DAY;
      for (let at = Math.ceil((Math.max(first, since) + shift) / step) * step - shift; at <= end; at += step) found.push(at);
      // A day whose midnight the clocks skip begins at the change.
      const skipped = index && Math.floor((since + shift) / step) > Math.floor((since - 1 + this.clocks[index - 1].offset + 3 * DAY) / step);
      if (step >= DAY && skipped && (since + shift) % step && first <= since && since <= last) found.push(since);
    });
    found.sort((one, other) => one - other);
    // A time that the clocks repeat is marked once, unless ticks are that close anyway.
    return found.filter((at, place) => !place || at - found[place - 1] >= step || +this.wall(at) !== +this.wall(found[place - 1]));
  }

  ticks([fromHours, toHours], most) {
    const [first, last] = [fromHours, toHours].map((hours) => Math.round(this.edges[0] + hours * HOUR));
    const shortest = Math.min(this.edges[1] - this.edges[0], 23 * HOUR);
    const step = TICK_STEPS.find((size) => size >= shortest && (last - first) / size <= most);
    let seconds, label;
    if (step === undefined) {
      const months = TICK_MONTHS.find((size) => (last - first) / (size * 30.5 * DAY) <= most) ?? 1200;
      const begins = (wall) => wall.getUTCDate() === 1 && (wall.getUTCFullYear() * 12 + wall.getUTCMonth()) % months === 0;
      seconds = this.multiples(first, last, DAY).filter((second) => begins(this.wall(second)));
      label = (second) => [MONTHS[this.wall(second).getUTCMonth()], this.wall(second).getUTCFullYear()];
    } else {
      seconds = this.multiples(first, last, step);
      label = step < DAY ? (second) => [this.time(second), this.day(second)] : (second) => [this.date(second), this.wall(second).getUTCFullYear()];
    }
    const labels = seconds.map(label);
    const changed = (index) => step < DAY && this.at(seconds[index]) !== this.at(seconds[index - 1]);
    // The first tick gives way if its neighbour begins a new day or year, as there may be no room for both.
    const begins = (index) => (index ? labels[index][1] !== labels[index - 1][1] : labels.length < 3 || !begins(1));
    const beneath = (index) => (begins(index) ? labels[index][1] : index > 0 && changed(index) && this.at(seconds[index]).name);
    return {
      tickvals: seconds.map((second) => this.hours(second)),
      ticktext: labels.map(([fine], index) => (beneath(index) ? `${fine}<br>${beneath(index)}` : fine)),
    };
  }

  // Clock changes, where the chart is fine enough for an hour to show.
  changes([fromHours, toHours]) {
    if (toHours - fromHours > 15 * 24 || this.edges[1] - this.edges[0] >= 23 * HOUR) return [];
    return this.clocks.slice(1).map(({ since, offset, name }, index) => {
      const before = this.clocks[index];
      return { x: this.hours(since), text: `clocks ${offset > before.offset ? "forward" : "back"}: ${before.name} to ${name}` };
    });
  }
}
