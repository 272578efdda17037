// Unpacks the data, gives each chart its selectors, and redraws it when they change.

const DRAWERS = {
  bars: drawBars,
  steps: drawSteps,
  curves: drawCurves,
  flows: drawFlows,
  network: drawNetwork,
};
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  toImageButtonOptions: { scale: 2 },
};
const WHOLE_PERIOD = "all";
const UNNAMED = ["", "1", "base", "year", WHOLE_PERIOD]; // what a case has if it gives none
const MOST_HOURS_AT_FIRST = 24 * 14;

const charts = JSON.parse(document.getElementById("charts").textContent);
const choices = new Map(charts.map((chart) => [chart.linked, {}]));
const figures = document.querySelectorAll("figure");

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Float32Array(await new Response(stream).arrayBuffer());
}

/** The view, and for each selector its labels and the position picked. */
function selection(chart) {
  const chosen = { ...chart.start, ...choices.get(chart.linked) };
  const selector = (name, labels, first) => {
    const at = labels.indexOf(chosen[name]);
    return { name, labels, at: at < 0 ? first : at };
  };
  const ofViews = selector(
    chart.choice,
    chart.views.map((view) => view.label),
    0,
  );
  const view = chart.views[ofViews.at];
  const axes = view.axes.map(([name, labels]) =>
    selector(name, labels, name === "year" ? labels.length - 1 : 0),
  );
  const hours = chart.along.startsWith("Hour") ? view.x.at(-1) + (view.stepHours ?? 0) : 0;
  const dayCount = hours > 48 && view.x[1] < 24 ? Math.ceil(hours / 24) : 0;
  const days = Array.from({ length: dayCount }, (_, day) => `${day + 1}`);
  const isLong = chart.kind === "steps" && hours > MOST_HOURS_AT_FIRST && dayCount > 0;
  return { view, ofViews, axes, day: selector("day", [WHOLE_PERIOD, ...days], isLong ? 1 : 0) };
}

function picked(chart, { view, axes, day }, numbers) {
  const count = view.x.length;
  const rows = view.rows.map((row, position) => {
    const start = count * axes.reduce((at, axis) => at * axis.labels.length + axis.at, position);
    return { ...row, values: numbers.subarray(start, start + count) };
  });
  let places = view.x.map((_, at) => at);
  if (chart.kind === "steps") {
    // Events differ in length, and the shorter ones end in NaN.
    const last = places.findLastIndex((at) => rows.some((row) => !Number.isNaN(row.values[at])));
    places = places.slice(0, Math.max(0, last) + 1);
  }
  // A step counts by its start; a level is also wanted at the day's end.
  const [dawn, dusk] = [24 * (day.at - 1), 24 * day.at - (view.stepHours ? 1e-9 : 0)];
  const inDay = places.filter((at) => view.x[at] >= dawn && view.x[at] <= dusk);
  if (day.at && inDay.length) places = inDay;
  return {
    x: places.map((at) => view.x[at]),
    rows: rows.map((row) => ({ ...row, values: places.map((at) => row.values[at]) })),
  };
}

function showSelectors(form, chart, selectors) {
  const focused = form.contains(document.activeElement) && document.activeElement.name;
  const offered = selectors.filter(
    ({ labels }) => labels.length > 1 || !UNNAMED.includes(labels[0]),
  );
  form.replaceChildren(
    ...offered.map(({ name, labels, at }) => {
      const select = Object.assign(document.createElement("select"), { name });
      select.append(
        ...labels.map((label, position) => new Option(label, label, false, position === at)),
      );
      select.disabled = labels.length === 1;
      select.addEventListener("change", () => choose(chart.linked, name, select.value));
      const label = document.createElement("label");
      label.append(name[0].toUpperCase() + name.slice(1), select);
      return label;
    }),
  );
  if (focused) form.elements[focused]?.focus();
}

/** Areas are assets, which keep their colours. Thin lines need the strongest ones. */
function paint(rows) {
  const unpainted = rows.filter((row) => !row.colour);
  const colours = coloursFor(unpainted.filter(isPiled).map((row) => row.like));
  for (const [at, row] of unpainted.entries()) {
    row.colour = colours.get(row.like) ?? PALETTE[at % PALETTE.length];
  }
}

async function draw(chart, figure) {
  const now = selection(chart);
  const { view } = now;
  const state = JSON.stringify([now.ofViews, ...now.axes, now.day].map((each) => each.at));
  if (state === chart.drawn) return;
  chart.drawn = state;
  if (!view.numbers) {
    view.numbers = await unpacked(view.values);
    if (!["flows", "network"].includes(chart.kind)) paint(view.rows);
  }
  showSelectors(figure.querySelector("form"), chart, [now.ofViews, ...now.axes, now.day]);
  const plot = figure.querySelector(".plot");
  const narrow = plot.clientWidth < 700;
  const { traces, layout } = DRAWERS[chart.kind](
    chart,
    view,
    picked(chart, now, view.numbers),
    narrow,
  );
  plot.style.height = `${layout.height}px`;
  const tools = ["toImage", ...(chart.kind === "flows" ? [] : ["zoom2d", "pan2d", "resetScale2d"])];
  await Plotly.react(plot, traces, layout, { ...CONFIG, modeBarButtons: [tools] });
}

async function drawAll() {
  for (const [at, chart] of charts.entries()) {
    try {
      await draw(chart, figures[at]);
    } catch (error) {
      console.error(error);
      figures[at].querySelector(".plot").textContent = `This chart could not be drawn: ${error}`;
    }
  }
}

// Settles when every chart shows what is chosen.
let drawing = drawAll();

function choose(linked, name, label) {
  choices.get(linked)[name] = label;
  drawing = drawing.then(drawAll);
}
