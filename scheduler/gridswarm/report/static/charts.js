// Puts a page's figures on the screen: pickers, legends, readouts, zoom, and redrawing for a new width or for paper.

const PAPER_WIDTH = 680;
const figures = new Map();
const page = { now: undefined, printing: false };

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function keyed({ name, style, paint }) {
  const key = element("i", `key ${style}`);
  key.style.setProperty("--paint", paint.colour);
  key.dataset.hatch = paint.hatch;
  return element("span", "", key, element("bdi", "", name));
}

function legend(chart) {
  const entries = chart.traces.filter(({ style }) => style !== "box");
  const shade = (name, colour, style = "stack") => entries.push({ name, style, paint: { colour, hatch: "" } });
  if (chart.bands.length) shade("Prohibited zone", ZONE_SHADE);
  if (chart.shades.length) shade("Outage", ALARM, "strip");
  const named = new Map(entries.map((trace) => [trace.name + trace.style + trace.paint.colour + trace.paint.hatch, trace]));
  const needed = named.size > 1 || !chart.title.startsWith(entries[0]?.name);
  return element("ul", "legend", ...(needed ? [...named.values()] : []).map((trace) => element("li", "", keyed(trace))));
}

const amount = (value) => value.toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: Math.abs(value) < 100 ? 2 : 1 });

// One chart on the page. It outlives its data, so that an update of the live page keeps the reader's zoom.
class Panel {
  constructor() {
    this.caption = element("figcaption");
    this.canvas = element("div", "plot");
    this.readout = element("div", "readout");
    this.readout.hidden = true;
    this.node = element("figure", "", this.caption, this.canvas, this.readout);
    this.canvas.setAttribute("role", "img");
    for (const type of ["pointermove", "pointerdown"]) this.canvas.addEventListener(type, (event) => this.read(event));
    this.canvas.addEventListener("pointerleave", (event) => (this.readout.hidden ||= event.pointerType !== "touch"));
    // After a tap the readout stays until the next one, or until the tap turns out to be a scroll.
    for (const type of ["pointerdown", "pointercancel"]) addEventListener(type, () => (this.readout.hidden = true), true);
  }

  set(chart, clock, left) {
    if (clock?.edges[0] !== this.clock?.edges[0]) this.range = undefined;
    Object.assign(this, { chart, clock, left, drawnFor: undefined });
    this.caption.replaceChildren(element("div", "chart-title", chart.title), legend(chart));
    this.canvas.setAttribute("aria-label", `Chart: ${chart.title || chart.y_title}`);
  }

  draw() {
    const width = page.printing ? PAPER_WIDTH : Math.max(this.node.clientWidth, 240);
    const nowPixel = this.clock && page.now && Math.round((this.clock.hours(page.now) / this.clock.x.at(-1)) * width);
    const state = String([width, nowPixel, this.range]);
    if (state === this.drawnFor) return;
    this.drawnFor = state;
    const first = !this.canvas.on;
    Plotly.react(this.canvas, plot(this.chart, { clock: this.clock, width, left: this.left, range: this.range, now: page.now }));
    if (!first) return;
    this.canvas.on("plotly_relayout", (change) => "xaxis.range[0]" in change && this.zoom([change["xaxis.range[0]"], change["xaxis.range[1]"]]));
    this.canvas.on("plotly_doubleclick", () => this.zoom(undefined));
  }

  zoom(range) {
    if (!this.overTime) return;
    this.range = range;
    this.draw();
  }

  get overTime() {
    return ["time", "states"].includes(this.chart.kind);
  }

  // The values in the period under the pointer.
  read({ clientX, clientY }) {
    this.readout.hidden = true;
    if (!this.overTime || !this.canvas.layout) return;
    const { margin, width, xaxis } = this.canvas.layout;
    const box = this.canvas.getBoundingClientRect();
    const [left, top] = [clientX - box.left, clientY - box.top];
    const share = (left - margin.l) / (width - margin.l - margin.r);
    const hours = xaxis.range[0] + share * (xaxis.range[1] - xaxis.range[0]);
    const period = this.clock.x.findLastIndex((edge) => edge <= hours);
    if (share < 0 || share >= 1 || period < 0) return;
    const lines = this.chart.kind === "states" ? this.stateLines(period, top - margin.t) : this.valueLines(period);
    this.readout.replaceChildren(element("b", "", this.clock.periodName(period)), ...lines);
    this.readout.hidden = false;
    const beside = left > width / 2 ? left - this.readout.offsetWidth - 14 : left + 14;
    this.readout.style.left = `${Math.min(Math.max(beside, 0), width - this.readout.offsetWidth)}px`;
    this.readout.style.top = `${this.canvas.offsetTop + (this.chart.kind === "states" ? top + 14 : 0)}px`;
  }

  stateLines(period, top) {
    const [name, states] = this.chart.rows[Math.floor(top / ROW_HEIGHT)] ?? [];
    return states ? [element("p", "", element("bdi", "", name), keyed(this.chart.traces[states[period]]))] : [];
  }

  valueLines(period) {
    const shown = this.chart.traces.filter((trace) => (trace.style === "stack" ? valueAt(trace, period) : valueAt(trace, period) !== null));
    const shades = this.chart.shades.filter(({ first, end }) => first <= period && period < end);
    return [
      ...shown.reverse().map((trace) => element("p", "", keyed(trace), element("span", "", `${amount(valueAt(trace, period))} ${this.chart.y_title}`))),
      ...shades.map(({ label }) => element("p", "", label)),
    ];
  }
}

class Figure {
  constructor(id) {
    this.select = element("select");
    this.label = element("span");
    this.picker = element("label", "picker", this.label, this.select);
    this.grid = element("div", "charts");
    this.node = element("div", "", this.picker, this.grid);
    this.node.id = id;
    this.spare = [];
    this.select.addEventListener("change", () => this.pick().forEach((panel) => panel.draw()));
  }

  set({ views, timeline, picks }) {
    Object.assign(this, { views, clock: timeline && new Clock(timeline) });
    const labels = views.map(({ label }) => label);
    if (JSON.stringify(labels) !== JSON.stringify(this.labels)) {
      const picked = this.labels?.[this.select.selectedIndex];
      this.select.replaceChildren(...labels.map((label) => new Option(label)));
      this.select.selectedIndex = Math.max(labels.indexOf(picked), 0);
      this.labels = labels;
    }
    this.label.textContent = picks;
    this.picker.hidden = views.length < 2;
    this.pick();
  }

  pick() {
    const { charts } = this.views[this.select.selectedIndex];
    this.panels = charts.map((chart, place) => {
      const panel = (this.spare[place] ??= new Panel());
      panel.set(chart, this.clock, leftMargin(charts));
      return panel;
    });
    this.grid.classList.toggle("paired", charts.length > 1 && charts.some(({ kind }) => kind === "xy"));
    this.grid.replaceChildren(...this.panels.map(({ node }) => node));
    return this.panels;
  }
}

// The node that takes the place of a figure's data: the same node each time for the same figure.
function mount(place) {
  if (!figures.has(place.id)) figures.set(place.id, new Figure(place.id));
  const figure = figures.get(place.id);
  figure.set(JSON.parse(place.textContent));
  return figure.node;
}

const panelsShown = () => [...figures.values()].filter(({ node }) => node.isConnected).flatMap(({ panels }) => panels);

// One chart at a time, so that the page answers while the rest are drawn.
async function drawFigures() {
  for (const panel of panelsShown()) {
    panel.draw();
    if (!document.hidden) await new Promise((resolve) => setTimeout(resolve));
  }
}

function setPrinting(printing) {
  page.printing = printing;
  for (const panel of panelsShown()) panel.draw();
}

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(drawFigures, 100);
});
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
