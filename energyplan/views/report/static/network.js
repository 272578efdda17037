// The network diagram.

const LOADINGS = [
  { name: "full over 25% of the time", colour: "#d7263d", holds: (line) => line.full > 0.25 },
  { name: "full at times", colour: "#e69f00", holds: (line) => line.loading >= 0.99999 },
  { name: "never full", colour: "#7d93ab", holds: (line) => !line.open },
  { name: "normally open", colour: "#b4bcc6", dash: "dot", holds: () => true },
];
const MOST_NAMED_NODES = 70;

function linesInService(view, { x, rows }) {
  const alongside = new Map();
  const lines = x
    .map((name, at) => ({
      ...Object.fromEntries(rows.map((row) => [row.name, row.values[at]])),
      name,
      ends: view.ends[at],
    }))
    .filter((line) => line.capacity > 0);
  const widest = Math.max(0, ...lines.map((line) => line.capacity).filter(Number.isFinite));
  const boldest = view.nodes.length > MOST_NAMED_NODES ? 3 : 5;
  return lines.map((line) => {
    // Parallel lines bend apart, by turns to either side.
    const pair = [...line.ends].sort((a, b) => a - b);
    const rank = alongside.get(`${pair}`) ?? 0;
    alongside.set(`${pair}`, rank + 1);
    const bend = 0.12 * Math.ceil(rank / 2) * (rank % 2 ? 1 : -1);
    const [[x0, y0], [x1, y1]] = pair.map((node) => view.places[node]);
    const middle = [(x0 + x1) / 2 - bend * (y1 - y0), (y0 + y1) / 2 + bend * (x1 - x0)];
    const share = Number.isFinite(line.capacity) ? line.capacity / widest : 0.3;
    return {
      ...line,
      middle,
      path: [[x0, y0], middle, [x1, y1], [null, null]],
      width: 1 + Math.round(boldest * Math.sqrt(share)),
      loadingClass: LOADINGS.find((each) => each.holds(line)),
    };
  });
}

/** One trace for each width, under a single entry of the legend. */
function lineTraces(lines, { name, colour, dash }, wider = 0) {
  return [...new Set(lines.map((line) => line.width))].sort().map((width, at) => {
    const path = lines.filter((line) => line.width === width).flatMap((line) => line.path);
    return {
      x: path.map((point) => point[0]),
      y: path.map((point) => point[1]),
      mode: "lines",
      line: { color: colour, width: width + wider, dash, shape: "spline" },
      name: literal(name),
      legendgroup: name,
      showlegend: at === 0,
      hoverinfo: "skip",
    };
  });
}

function arrowTrace(lines, view) {
  const directed = (line) => (line.sent < 0 ? [...line.ends].reverse() : line.ends);
  const angle = (line) => {
    const [[x0, y0], [x1, y1]] = directed(line).map((node) => view.places[node]);
    return (Math.atan2(x1 - x0, y1 - y0) * 180) / Math.PI;
  };
  const described = (line) =>
    [
      `<b>${literal(line.name)}</b>`,
      directed(line)
        .map((node) => literal(view.nodes[node]))
        .join(" → "),
      `capacity: ${amount(line.capacity, view.unit)}`,
      line.added > 0 && `built so far: ${amount(line.added, view.unit)}`,
      `net flow: ${amount(Math.abs(line.sent), view.energyUnit)} a year`,
      Number.isFinite(line.capacity) && `highest loading: ${amount(100 * line.loading, "%")}`,
      line.full > 0 && `full: ${amount(100 * line.full, "%")} of the time`,
    ]
      .filter(Boolean)
      .join("<br>");
  const crowded = view.nodes.length > MOST_NAMED_NODES;
  return {
    x: lines.map((line) => line.middle[0]),
    y: lines.map((line) => line.middle[1]),
    mode: "markers",
    marker: {
      symbol: lines.map((line) => (line.sent ? "triangle-up" : "circle")),
      angle: lines.map(angle),
      size: lines.map((line) => (line.sent && !crowded ? 9 + 1.3 * line.width : line.width)),
      color: lines.map((line) => line.loadingClass.colour),
      opacity: 1,
      line: { width: 0 },
    },
    hovertext: lines.map(described),
    hoverinfo: "text",
    showlegend: false,
  };
}

function drawNetwork(chart, view, picked) {
  const lines = linesInService(view, picked);
  const named = view.nodes.length <= MOST_NAMED_NODES;
  const nodes = {
    x: view.places.map((place) => place[0]),
    y: view.places.map((place) => place[1]),
    mode: named ? "markers+text" : "markers",
    marker: { size: named ? 11 : 3, color: "white", line: { color: INK, width: named ? 2 : 1 } },
    text: view.nodes.map((name) => literal(shortened(name))),
    textposition: "top center",
    textfont: { shadow: "0 0 3px white, 0 0 3px white, 0 0 3px white" },
    cliponaxis: false,
    hoverinfo: "text",
    showlegend: false,
  };
  const built = lines.filter((line) => line.added > 0);
  const traces = [
    ...lineTraces(built, { name: "built by the plan", colour: "#a8e6c7" }, 11),
    ...LOADINGS.flatMap((each) =>
      lineTraces(
        lines.filter((line) => line.loadingClass === each),
        each,
      ),
    ),
    arrowTrace(lines, view),
    nodes,
  ];
  const layout = {
    ...baseLayout(Math.min(680, 280 + 14 * view.nodes.length)),
    hovermode: "closest",
    showlegend: true,
    legend: { orientation: "h", y: 0, yanchor: "top", itemsizing: "constant" },
    xaxis: { visible: false },
    yaxis: { visible: false, scaleanchor: "x" },
  };
  return { traces, layout };
}
