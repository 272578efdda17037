// The energy-flow diagram.

function drawFlows(chart, view, { rows }) {
  const colours = coloursFor(view.stages.filter((each) => !each.colour).map((each) => each.name));
  const links = view.links
    .map(([from, to], at) => ({ from, to, energy: rows[0].values[at] }))
    .filter((link) => link.energy > 0);
  const total = (end, at) => links.reduce((sum, link) => sum + (link[end] === at) * link.energy, 0);
  const stages = view.stages.map((stage, at) => ({
    name: literal(shortened(stage.name)),
    colour: stage.colour || colours.get(stage.name),
    isCarrier: stage.colour === INK,
    taken: total("to", at),
    given: total("from", at),
  }));
  const sums = ({ taken, given }) =>
    [taken && `in: ${amount(taken, view.unit)}`, given && `out: ${amount(given, view.unit)}`]
      .filter(Boolean)
      .join("<br>");
  const sankey = {
    type: "sankey",
    arrangement: "snap",
    textfont: { size: 12, color: INK },
    node: {
      label: stages.map((each) => `${each.name}<br>${amount(each.given || each.taken, view.unit)}`),
      color: stages.map((each) => each.colour),
      customdata: stages.map((each) => `${each.name}<br>${sums(each)}`),
      hovertemplate: "%{customdata}<extra></extra>",
      line: { width: 0 },
      pad: 30,
      align: "center",
      thickness: 14,
    },
    link: {
      source: links.map((link) => link.from),
      target: links.map((link) => link.to),
      value: links.map((link) => link.energy),
      color: links.map(({ from, to }) =>
        faded(stages[stages[from].isCarrier ? to : from].colour, 0.35),
      ),
      customdata: links.map(
        ({ from, to, energy }) =>
          `${stages[from].name} → ${stages[to].name}<br>${amount(energy, view.unit)}`,
      ),
      hovertemplate: "%{customdata}<extra></extra>",
    },
  };
  const layout = baseLayout(Math.min(820, 280 + 13 * links.length));
  layout.margin = { ...layout.margin, t: 36, b: 24 };
  return { traces: [sankey], layout };
}
