// The screening's table, and numbers in words. Rows are in the order of rank.
// Text reaches the page only through `element`, as text nodes, so that it is never read as markup.

const region = JSON.parse(document.getElementById("region-data").textContent);
const byId = (id) => document.getElementById(id);
const allRows = Array.from({ length: region.rows }, (_, row) => row);
const ranking = region.measures.find((measure) => measure.key === region.rankedBy);

function cell({ values, codes }, row) {
  return values[codes ? (codes[row] ?? 0) : row];
}

function value(name, row) {
  return cell(region.columns[name], row);
}

function flagsOf(row) {
  return value("flags", row) ? value("flags", row).split(region.flagSeparator) : [];
}

function filled(node, attributes, children) {
  for (const [name, given] of Object.entries(attributes)) node.setAttribute(name, given);
  node.append(...children.filter((child) => child !== null));
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function swatch(colour) {
  return element("span", { class: "swatch", style: `background: ${colour}` });
}

const FIGURES = [2, 3].map((digits) => new Intl.NumberFormat("en", { maximumSignificantDigits: digits }));
const whole = (number) => Math.round(number).toLocaleString("en");
const figures = (number, digits = 3) => FIGURES[digits - 2].format(number);
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

function percent(share) {
  if (share > 0 && share < 1e-6) return "< 0.0001 %";
  return share > 0.999 ? "> 99.9 %" : `${figures(100 * share, share < 0.1 ? 2 : 3)} %`;
}

function oneIn(rate) {
  if (rate === 0) return "0";
  if (rate < 1e-7) return "< 1 in 10 million";
  return rate > 1 ? `${figures(rate, 2)} a year` : `1 in ${figures(1 / rate)}`;
}

function shown(measure, number) {
  if (number === null) return "–";
  if (measure.kind === "money") return number < 100 ? figures(number) : whole(number);
  return measure.kind === "rate" ? oneIn(number) : percent(number);
}

// Five classes of a measure, cut at round values near its quantiles. Equal values always share a class.
const SHADES = ["#c9d6e3", "#f3d27a", "#ec9a3c", "#d1441c", "#6a1b4d"];

function classesOf(measure) {
  const sorted = Float64Array.from(allRows.map((row) => value(measure.key, row)).filter((each) => each !== null)).sort();
  const inverted = measure.kind === "rate";
  const round = (number) => (inverted ? 1 / Number((1 / number).toPrecision(2)) : Number(number.toPrecision(2)));
  const least = { rate: 1e-7, share: 1e-6, money: 1e-9 }[measure.kind];
  const near = [0.4, 0.7, 0.88, 0.97].map((share) => round(sorted[Math.floor(share * sorted.length)] || least));
  const cuts = [...new Set(near)].filter((cut) => cut > Math.max(sorted[0], least) && cut <= sorted.at(-1));
  const shades = [[2], [0, 3], [0, 2, 4], [0, 2, 3, 4], [0, 1, 2, 3, 4]][cuts.length].map((index) => SHADES[index]);
  const ends = [sorted[0] ?? null, ...cuts, sorted.at(-1) ?? null].map((end) => shown(measure, end));
  const of = Int8Array.from(allRows, (row) => {
    const own = value(measure.key, row);
    return own === null ? -1 : cuts.filter((cut) => own >= cut).length;
  });
  return {
    of,
    colour: (row) => shades[of[row]] ?? "#fff",
    entries: [
      ...shades.map((shade, index) => [shade, [...new Set(ends.slice(index, index + 2))].join(" to ")]),
      ...(sorted.length < region.rows ? [["#fff", "not known"]] : []),
    ],
  };
}
