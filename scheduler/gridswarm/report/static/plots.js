// From a chart (charts.py) to plotly's traces and layout.

const INK = "#1b2430";
const SOFT = "#566170";
const RULE = "#e6e9ed";
const ALARM = "#b3290b";
const ZONE_SHADE = "rgba(60, 70, 85, 0.14)";
const ROW_HEIGHT = 20;
const SQUARE = { simplify: false }; // plotly would turn a small step into a slope.
const LINES = {
  load: { width: 2.2 },
  line: { width: 2 },
  marked: { width: 2 },
  thin: { width: 1 },
  dash: { width: 1.8, dash: "5px,3px" },
  limit: { width: 1.3, dash: "5px,4px" },
};

// plotly reads some HTML in its labels, so users' text is escaped on the way in.
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const valueAt = (trace, period) => trace.y[trace.y.length === 1 ? 0 : period];

function axis(title, more) {
  const font = { size: 12, color: SOFT };
  return { title: { text: plain(title), font, standoff: 6 }, gridcolor: RULE, zerolinecolor: "#aab2bd", separatethousands: true, minexponent: 7, ticklabelstandoff: 4, ...more };
}

function area(x, y, { colour, hatch }, outline) {
  const fillpattern = hatch ? { shape: hatch, bgcolor: colour, fgcolor: "#fff", fgopacity: 0.85, size: 6, solidity: hatch === "." ? 0.3 : 0.18 } : {};
  return { x, y, mode: "lines", fill: "toself", fillcolor: colour, fillpattern, line: { ...SQUARE, width: outline, color: "#fff" }, hoverinfo: "skip" };
}

// A value holds for its whole period, so it is drawn as a step; null leaves a gap.
function steps(edges, valueOf) {
  const x = [], y = [];
  for (let period = 0; period < edges.length - 1; period++) {
    const value = valueOf(period);
    if (period && value === y.at(-1)) x[x.length - 1] = edges[period + 1];
    else x.push(edges[period], edges[period + 1]), y.push(value, value);
  }
  return { x, y };
}

// Positive values stack up from zero and negative ones down.
function stacked(traces, edges) {
  return [1, -1].flatMap((sign) => {
    let base = new Float64Array(edges.length - 1);
    return traces.flatMap((trace) => {
      const top = base.map((height, period) => height + sign * Math.max(sign * (valueAt(trace, period) ?? 0), 0));
      if (top.every((height, period) => height === base[period])) return [];
      const [upper, lower] = [top, base].map((heights) => steps(edges, (period) => heights[period]));
      base = top;
      return [area(upper.x.concat(lower.x.reverse()), upper.y.concat(lower.y.reverse()), trace.paint, edges.length > 100 ? 0 : 0.5)];
    });
  });
}

function timeTraces(chart, clock) {
  const thin = clock.x.length > 400 ? 0.6 : 1;
  const lines = chart.traces.filter((trace) => trace.style !== "stack").flatMap((trace) => {
    const path = { ...steps(clock.x, (period) => valueAt(trace, period)), mode: "lines", hoverinfo: "skip" };
    const line = { ...path, line: { ...SQUARE, ...LINES[trace.style], width: LINES[trace.style].width * thin, color: trace.paint.colour } };
    return trace.style === "load" ? [{ ...path, line: { ...SQUARE, width: 4.2 * thin, color: "#fff" } }, line] : [line];
  });
  return [...stacked(chart.traces.filter((trace) => trace.style === "stack"), clock.x), ...lines];
}

function stateTraces(chart, clock) {
  return chart.traces.map((trace, state) => {
    const x = [], y = [];
    chart.rows.forEach(([, states], row) => {
      for (const run of states.matchAll(new RegExp(`${state}+`, "g"))) {
        const [left, right] = [clock.x[run.index], clock.x[run.index + run[0].length]];
        x.push(left, right, right, left, left, null);
        y.push(row - 0.4, row - 0.4, row + 0.4, row + 0.4, row - 0.4, null);
      }
    });
    return area(x, y, trace.paint, 0);
  });
}

function rowAxis(names, width) {
  const labels = names.map((name) => shorten(name, width < 500 ? 11 : 22));
  const left = Math.max(64, 14 + 7.2 * Math.max(...labels.map((label) => label.length)));
  const tickvals = names.map((_, row) => row);
  const range = [names.length - 0.5, -0.5];
  return [left, axis("", { tickvals, ticktext: labels.map(plain), range, showgrid: false, zeroline: false, fixedrange: true })];
}

function upright(x, line) {
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line };
}

function band(x0, x1, fillcolor) {
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor, line: { width: 0 }, layer: "below" };
}

function caption(x, text, more) {
  return { x, text: plain(text), yref: "paper", y: 1, yanchor: "bottom", showarrow: false, font: { size: 11, color: SOFT }, borderpad: 1, ...more };
}

// Everything on a time axis that depends on the range in view or on the present moment.
function timeMarks(chart, clock, range, plotWidth, now) {
  const shapes = [], annotations = [];
  const pixels = (hours) => (hours * plotWidth) / (range[1] - range[0]);
  const inView = (x) => range[0] <= x && x <= range[1];
  let free = -Infinity;
  for (const { first, end, label } of chart.shades) {
    const [left, right] = [Math.max(clock.x[first], range[0]), Math.min(clock.x[end], range[1])];
    if (left >= right) continue;
    // A strip above the chart, since a tint behind it would cover all of it during a long outage.
    shapes.push({ ...band(left, right, ALARM), ysizemode: "pixel", yanchor: 1, y0: 1, y1: 5, name: "outage" });
    const text = shorten(label, 28), start = pixels(left - range[0]), needs = 6.2 * text.length;
    if (start < free) continue;
    annotations.push(start + needs > plotWidth ? caption(range[1], text, { xanchor: "right", yshift: 5 }) : caption(left, text, { xanchor: "left", yshift: 5 }));
    free = start + needs + (start + 2 * needs > plotWidth ? Infinity : 6);
  }
  const flag = (x, text, font) => {
    const side = pixels(range[1] - x) < 7 * text.length ? "right" : "left";
    return caption(x, text, { xanchor: side, xshift: side === "left" ? 2 : -2, yanchor: "top", bgcolor: "#ffffffd9", font });
  };
  for (const { x, text } of clock.changes(range).filter(({ x }) => inView(x) && x < range[1])) {
    shapes.push(upright(x, { width: 1, color: INK, dash: "dot" }));
    if (chart.tall) annotations.push(flag(x, text, { size: 11, color: SOFT }));
  }
  if (now !== undefined && inView(clock.hours(now))) {
    shapes.push({ ...upright(clock.hours(now), { width: 2, color: INK }), name: "now" });
    if (chart.kind === "time") annotations.push(flag(clock.hours(now), "now", { size: 12, color: INK }));
  }
  return { shapes, annotations, ticks: clock.ticks(range, Math.max(plotWidth / 72, 4.2)) };
}

// Room for the longest label of any of these charts, so that their time axes line up.
function leftMargin(charts) {
  return charts.some(({ traces }) => traces.some(({ y }) => y.some((value) => Math.abs(value) >= 5e4))) ? 84 : 64;
}

function timePlot(chart, { clock, width, left, range, now }) {
  const margin = { l: left, r: 34, t: chart.shades.length ? 23 : 8, b: 38 };
  let yaxis = axis(chart.y_title, { fixedrange: true, rangemode: chart.from_zero ? "tozero" : "normal" });
  let height = chart.tall ? (width < 500 ? 270 : 340) : 210;
  if (chart.kind === "states") {
    [margin.l, yaxis] = rowAxis(chart.rows.map(([name]) => name), width);
    height = chart.rows.length * ROW_HEIGHT + margin.t + margin.b;
  }
  range ??= [0, clock.x.at(-1)];
  const { shapes, annotations, ticks } = timeMarks(chart, clock, range, width - margin.l - margin.r, now);
  const xaxis = { ...ticks, range: [...range], minallowed: 0, maxallowed: clock.x.at(-1), tickangle: 0, ticklabeloverflow: "allow", ticks: "outside", tickcolor: "#aab2bd", showgrid: false, zeroline: false };
  const data = chart.kind === "states" ? stateTraces(chart, clock) : timeTraces(chart, clock);
  return { data, layout: { height, margin, xaxis, yaxis, shapes, annotations, hovermode: false } };
}

function xyPlot(chart) {
  const data = chart.traces.map(({ name, style, paint, x, y, labels }) => ({
    x, y,
    text: x.map((_, point) => plain(labels?.[point] ?? name)),
    mode: { points: "markers", marked: "lines+markers" }[style] ?? "lines",
    line: { ...LINES[style], color: paint.colour, ...(paint.hatch ? { dash: "dot" } : {}) },
    marker: { color: paint.colour, size: x.length > 200 ? 5 : 8, line: { width: 1, color: "#fff" } },
    meta: [chart.x_title, chart.y_title].map(plain),
    hovertemplate: "%{text}<br>%{meta[0]}: %{x:,.6~r}<br>%{meta[1]}: %{y:,.8~r}<extra></extra>",
  }));
  const layout = {
    height: chart.tall ? 340 : 240,
    margin: { l: 60, r: 30, t: 8, b: 42 },
    xaxis: axis(chart.x_title, { type: chart.log_x ? "log" : "linear", minorloglabels: "complete", zeroline: false, showline: true, linecolor: "#aab2bd", automargin: true }),
    yaxis: axis(chart.y_title, { automargin: true, rangemode: chart.from_zero ? "tozero" : "normal" }),
    shapes: chart.bands.map(([low, high]) => band(low, high, ZONE_SHADE)),
  };
  return { data, layout };
}

// Longitude and latitude at one scale on the ground. No map tiles are fetched.
function mapPlot(chart, { width }) {
  const data = chart.traces.map(({ style, paint, x, y, labels }) => ({
    x, y,
    text: labels?.map(plain),
    hoverinfo: labels ? "text" : "skip",
    mode: { points: "markers", marked: "lines+markers" }[style] ?? "lines",
    line: { color: paint.colour, width: style === "marked" ? 4 : 1 },
    marker: { color: paint.colour, size: style === "marked" ? 4 : 8, line: { width: style === "marked" ? 0 : 0.7, color: "#fff" } },
  }));
  const latitude = chart.traces.flatMap(({ y }) => y).find((degrees) => degrees !== null);
  const scaleratio = 1 / Math.max(Math.cos((latitude * Math.PI) / 180), 0.1);
  const layout = { height: Math.min(width, 560), margin: { l: 8, r: 8, t: 8, b: 8 }, hovermode: "closest", uirevision: "map" };
  return { data, layout: { ...layout, xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x", scaleratio } } };
}

function boxPlot(chart, { width }) {
  const boxes = chart.traces.filter((trace) => trace.style === "box");
  const [left, yaxis] = rowAxis(boxes.map((trace) => trace.name), width);
  const data = boxes.map(({ y: costs, paint }, row) => ({
    type: "box", orientation: "h", x: costs, y0: row, width: 0.6, boxpoints: "all", jitter: 0.5, pointpos: 0, hoveron: "points",
    marker: { color: paint.colour, size: 4 }, line: { color: paint.colour, width: 1.4 }, hovertemplate: "%{x:,.2f}<extra></extra>",
  }));
  for (const { y: [cost], paint } of chart.traces.filter((trace) => trace.style === "limit")) {
    data.push({ x: [cost, cost], y: yaxis.range, mode: "lines", line: { ...LINES.limit, color: paint.colour }, hoverinfo: "skip" });
  }
  const xaxis = axis(chart.x_title, { zeroline: false, showline: true, linecolor: "#aab2bd", automargin: true });
  return { data, layout: { height: boxes.length * 34 + 56, margin: { l: left, r: 30, t: 8, b: 42 }, xaxis, yaxis } };
}

function plot(chart, view) {
  const { data, layout } = { time: timePlot, states: timePlot, xy: xyPlot, boxes: boxPlot, map: mapPlot }[chart.kind](chart, view);
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: SOFT };
  // On a touch screen a drag scrolls the page.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  const hoverlabel = { bgcolor: "#fff", bordercolor: "#aab2bd", font: { ...font, color: INK } };
  return {
    data,
    layout: { ...layout, width: view.width, font, dragmode, hoverlabel, showlegend: false, paper_bgcolor: "#fff0", plot_bgcolor: "#fff0" },
    config: { displayModeBar: false, showTips: false, showAxisDragHandles: false, doubleClick: chart.kind === "time" || chart.kind === "states" ? false : "autosize" },
  };
}
