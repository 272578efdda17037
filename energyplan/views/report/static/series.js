// Bars, steps and curves. Each takes the rows of a view, with the values that the reader picked.

const isPiled = (row) => row.style === "stack" || row.style === "below";
const largest = (row) => row.values.reduce((most, x) => Math.max(most, Math.abs(x) || 0), 0);
const isVisible = (row) => largest(row) > 0;
const gapped = (values) => values.map((value) => (Number.isFinite(value) ? value : null));
const hoverText = (view, axis) => `%{${axis}:,.4~r} ${literal(view.unit)}`;

/** What is zero throughout would only lengthen the legend. */
function shownRows(rows) {
  const drawn = rows.filter((row) => row.style !== "strip");
  const noise = 1e-7 * Math.max(...drawn.map(largest));
  const shown = drawn.filter((row) => largest(row) > noise || row.style === "line");
  return shown.length ? shown : drawn.slice(0, 1);
}

function trace(row, view, more) {
  return {
    name: literal(shortened(row.name)),
    hovertemplate: hoverText(view, "y"),
    legendrank: { line: 1, dashes: 2, stack: 3, below: 4 }[row.style],
    ...more,
  };
}

function stroke(row, shape) {
  return { color: row.colour, width: 2, dash: row.style === "dashes" ? "dash" : "solid", shape };
}

const fill = (row) => faded(row.colour, row.style === "below" ? 0.5 : 0.9);

function seriesLayout(chart, view, rows, narrow) {
  const height = narrow ? 300 + 10 * rows.length : Math.max(330, 80 + 21 * rows.length);
  const beneath = { orientation: "h", yref: "container", y: 0, yanchor: "bottom" };
  return {
    ...baseLayout(height),
    hovermode: "x unified",
    barmode: "relative",
    showlegend: true,
    legend: { traceorder: "normal", ...(narrow ? beneath : {}) },
    xaxis: titledAxis(chart.along, { showgrid: false, zeroline: false, separatethousands: false }),
    yaxis: titledAxis(view.unit, { type: view.logarithmic ? "log" : "linear" }),
  };
}

function drawBars(chart, view, { x, rows }, narrow) {
  const shown = shownRows(rows);
  const labels = x.map(literal);
  const traces = shown.map((row) => {
    const points = { x: labels, y: gapped(row.values) };
    if (isPiled(row)) {
      return trace(row, view, { ...points, type: "bar", marker: { color: fill(row) } });
    }
    const mode = row.style === "dashes" ? "lines" : "markers";
    const marker = { color: row.colour, symbol: "diamond", size: 8 };
    return trace(row, view, { ...points, mode, marker, line: stroke(row) });
  });
  const layout = seriesLayout(chart, view, shown, narrow);
  const spare = Math.max(0, (narrow ? 3 : 6) - x.length) / 2; // a lone bar stays a bar
  layout.xaxis = {
    ...layout.xaxis,
    type: "category",
    range: [-0.5 - spare, x.length - 0.5 + spare],
  };
  if (view.range) layout.yaxis.range = view.range;
  return { traces, layout };
}

function drawCurves(chart, view, { x, rows }, narrow) {
  const shown = rows.filter((row) => row.values.some(Number.isFinite));
  const traces = shown.map((row) => {
    const dotted = row.style === "line" && x.length <= 40;
    const area = isPiled(row) ? { fill: "tozeroy", fillcolor: faded(row.colour, 0.3) } : {};
    const points = { x, y: gapped(row.values), mode: dotted ? "lines+markers" : "lines" };
    return trace(row, view, { ...points, line: stroke(row), ...area });
  });
  const layout = seriesLayout(chart, view, shown, narrow);
  if (x.length <= 10) layout.xaxis.tickvals = x;
  if (chart.along.startsWith("Hour") && x.at(-1) - x[0] === 24) layout.xaxis.dtick = 3;
  if (view.logarithmic) {
    const sizes = shown.flatMap((row) => row.values).filter((value) => value > 0);
    const isWide = Math.max(...sizes) > 300 * Math.min(...sizes);
    Object.assign(layout.yaxis, { dtick: isWide ? 1 : "D2", tickformat: ",~r" });
  }
  return { traces, layout };
}

function drawSteps(chart, view, { x, rows }, narrow) {
  const shown = shownRows(rows);
  if (view.x.length === 1) return drawOneStep(view, shown, rows);
  // Each value holds until the next step, the last one too.
  const edges = [...x, x.at(-1) + view.stepHours];
  const traces = shown.map((row) => {
    const points = { x: edges, y: gapped([...row.values, row.values.at(-1)]), mode: "lines" };
    if (!isPiled(row)) return trace(row, view, { ...points, line: stroke(row, "hv") });
    const line = { width: 0, shape: "hv", color: row.colour };
    return trace(row, view, { ...points, stackgroup: row.style, fillcolor: fill(row), line });
  });
  const layout = seriesLayout(chart, view, shown, narrow);
  layout.xaxis.range = [edges[0], edges.at(-1)];
  const hours = edges.at(-1) - edges[0];
  if (hours >= 12 && hours <= 168) layout.xaxis.dtick = hours <= 36 ? 3 : 12;
  layout.yaxis.rangemode = "tozero";
  const strips = rows.filter((row) => row.style === "strip" && isVisible(row));
  if (strips.length) traces.push(...stripTraces(strips, x, view, layout));
  return { traces, layout };
}

/** Bars beneath the chart, for which `layout` gains room. */
function stripTraces(strips, x, view, layout) {
  const room = 18 * strips.length + 10;
  layout.height += room;
  const share = room / (layout.height - 70);
  layout.yaxis.domain = [share + 0.02, 1];
  layout.yaxis2 = titledAxis("", { domain: [0, share], type: "category", autorange: "reversed" });
  layout.xaxis.anchor = "y2";
  return strips.map((row) => {
    const edge = (side) => x.filter((_, at) => row.values[at] > 0 && !(row.values[at + side] > 0));
    const [base, lasts] = [edge(-1), edge(1)];
    return {
      type: "bar",
      orientation: "h",
      yaxis: "y2",
      base,
      x: lasts.map((last, run) => last + view.stepHours - base[run]),
      y: base.map(() => literal(shortened(row.name))),
      marker: { color: row.colour, line: { width: 0 } },
      showlegend: false,
      hoverinfo: "skip",
    };
  });
}

/** A period of a single step has no course in time, so its rows lie side by side. */
function drawOneStep(view, shown, rows) {
  const bars = shown.filter((row) => Number.isFinite(row.values[0]));
  const arePrices = bars.every((row) => row.style === "line");
  const places = bars.map((_, at) => at);
  const bar = {
    type: "bar",
    orientation: "h",
    y: places,
    x: bars.map((row) => row.values[0]),
    text: bars.map((row) => amount(row.values[0], "")),
    textposition: "outside",
    cliponaxis: false,
    marker: { color: bars.map((row) => (arePrices ? PALETTE[0] : fill(row))) },
    hoverinfo: "skip",
  };
  const ticktext = bars.map((row) => literal(shortened(row.name)));
  const marks = rows.filter((row) => row.style === "strip" && isVisible(row));
  const layout = {
    ...baseLayout(Math.max(160, 90 + 22 * bars.length)),
    title: { text: marks.map((row) => literal(row.name)).join(", "), font: { size: 13 } },
    xaxis: titledAxis(view.unit, { rangemode: "tozero" }),
    yaxis: titledAxis("", { tickvals: places, ticktext, autorange: "reversed", zeroline: false }),
  };
  layout.margin.r = 50;
  return { traces: [bar], layout };
}
