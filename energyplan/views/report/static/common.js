// What all kinds of chart share: text, numbers, colours and the layout.

const INK = "#1c2733";
const PALETTE = [
  "#3b78b8",
  "#e8853a",
  "#45a585",
  "#9b6fc0",
  "#d672a5",
  "#8f6b4f",
  "#a9b43c",
  "#1f4068",
  "#8c3b5e",
  "#58b9d3",
  "#2c7067",
  "#f0b98d",
  "#9fd3b4",
  "#c8b3e0",
  "#70762a",
  "#8a94a6",
];
// Readers expect these, whatever else is in the chart.
const CUSTOMARY = [
  [/solar|(^|[^a-z])pv([^a-z]|$)/i, "#f4c430", "#fae490"],
  [/wind/i, "#74c3e3", "#3a97b8"],
  [/hydro(?!gen)|river/i, "#2b66ad", "#1f4068"],
  [/coal|lignite/i, "#4d4a48"],
  [/(^|[^a-z])oil/i, "#8f6b4f"],
  [/ccgt/i, "#e8853a"],
  [/batter/i, "#9b6fc0"],
];
const colourOf = new Map();

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
const areAlike = (a, b) => Math.hypot(...channels(a).map((x, at) => x - channels(b)[at])) < 45;

/** A name keeps its colour from chart to chart, unless another in the same chart looks alike. */
function coloursFor(names) {
  const own = new Map();
  const isFree = (colour) => colour && ![...own.values()].some((each) => areAlike(each, colour));
  const uses = (colour) => [...colourOf.values()].filter((each) => each === colour).length;
  const preferences = [
    (name) => [colourOf.get(name)].find(isFree),
    (name) =>
      CUSTOMARY.find(([word]) => word.test(name))
        ?.slice(1)
        .find(isFree),
    () => PALETTE.filter(isFree).sort((a, b) => uses(a) - uses(b))[0],
    () => PALETTE[own.size % PALETTE.length],
  ];
  for (const preferred of preferences) {
    for (const name of names) {
      const colour = own.get(name) ?? preferred(name);
      if (colour) own.set(name, colour);
    }
  }
  for (const [name, colour] of own) if (!colourOf.has(name)) colourOf.set(name, colour);
  return own;
}

function faded(colour, opacity) {
  return `rgba(${channels(colour)}, ${opacity})`;
}

/** Plotly reads tags, entities, %{fields} and $formulas$ in its texts. */
function literal(text) {
  return text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function shortened(text, most = 36) {
  const signs = [...text];
  if (signs.length <= most) return text;
  return `${signs.slice(0, most - 13).join("")}…${signs.slice(-12).join("")}`;
}

function amount(number, unit) {
  if (number === Infinity) return "unlimited";
  const smaller = { k: "", M: "k", G: "M", T: "G", P: "T" }[/^(.)Wh?$/.exec(unit)?.[1]];
  if (number && Math.abs(number) < 1 && smaller)
    return amount(1000 * number, smaller + unit.slice(1));
  return `${number.toLocaleString("en", { maximumSignificantDigits: 4 })} ${literal(unit)}`;
}

function baseLayout(height) {
  return {
    height,
    margin: { l: 8, r: 8, t: 24, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    hoverlabel: { namelength: -1, bgcolor: "white", font: { color: INK } },
  };
}

function titledAxis(title, more) {
  const lines = { gridcolor: "#edf0f3", zerolinecolor: "#8793a0", ticklabelstandoff: 4 };
  const figures = { automargin: true, exponentformat: "none", separatethousands: true };
  return { title: { text: literal(title), standoff: 8 }, ...lines, ...figures, ...more };
}
