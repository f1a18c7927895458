// A feed's rows in plain words. Feeds hold rates in percentage points; people say basis points.

import { get } from "../api.js";
import { card, facts, h } from "../dom.js";
import * as format from "../format.js";
import { notice } from "../parts/notices.js";
import { missing, plainColumns } from "../parts/tables.js";

const PARTS = [
  ["rate", "Rate surprise"],
  ["mp", "Policy shock"],
  ["cbi", "Information shock"],
];
const MEANINGS = [
  [
    "Rate surprise",
    "How far a blend of market rates moved around the announcement. Before rounding, the two shocks add up to it.",
  ],
  ["Policy shock", "The part that moves stock prices against rates. Above zero is a tightening."],
  ["Information shock", "The part that moves them with rates. Above zero is good economic news."],
  [
    "Basis point (bp)",
    "A hundredth of a percentage point. Figures and downloads are in percentage points.",
  ],
];
// Below this many percentage points, a shock prints as 0.0 basis points.
const NEGLIGIBLE = 0.0005;

export function isDecomposed({ columns }) {
  return ["rate", "stock", "mp", "cbi", "mp_poor_man"].every((name) => columns.includes(name));
}

const city = (zone) => zone.split("/").at(-1).replaceAll("_", " ");
const basisPoints = (points) => format.signed(100 * points, 1);

export function meanings() {
  return card("How to read the split", facts(MEANINGS, "grid"));
}

export function newestRows({ name, vintage, newest_event }) {
  return get(`/v1/shocks/${name}`, { vintage, start: newest_event });
}

/** The last row of a `page` of `feed`. */
export function latest(page, feed) {
  const row = page.rows.at(-1);
  const timed = format.date(row.date).includes(":");
  const zone = timed && page.timezone && ` ${city(page.timezone)} time`;
  const when = h(
    "p",
    { class: "when" },
    h(
      "span",
      { class: "muted" },
      `Latest ${page.frequency === "event" ? "announcement" : "period"} `,
    ),
    h("strong", {}, format.date(row.date)),
    zone,
  );
  if (!isDecomposed(page)) {
    const values = plainColumns(page).filter(({ title }) => title !== "date");
    const fact = ({ title, cell }) => {
      const { label, unit } = feed.columns.find(({ name }) => name === title) ?? {};
      return [label ?? title, [cell(row), row[title] !== null && unit && ` ${unit}`]];
    };
    return [when, facts(values.map(fact))];
  }
  if (row.mp === null) {
    const absent = row.rate === null ? "rate" : "stock price";
    const why = `The source has no ${absent} surprise for it, so it cannot be split. `;
    return [when, bars(row), notice("warning", why, "The shocks are missing, not zero.")];
  }
  return [when, bars(row), h("p", {}, story(row))];
}

function bars(row) {
  const widest = Math.max(NEGLIGIBLE, ...PARTS.map(([name]) => Math.abs(row[name])));
  const line = ([name, title]) => {
    const value = row[name];
    if (value === null) return [title, h("span", { class: "amount" }, missing())];
    const bar = h("span", { class: `bar ${name}` });
    bar.style.width = `${(50 * Math.abs(value)) / widest}%`;
    bar.style[value < 0 ? "right" : "left"] = "50%";
    const unit = h("abbr", { title: "basis points" }, "bp");
    const amount = h("span", { class: "amount" }, basisPoints(value), " ", unit);
    return [title, [amount, h("span", { class: "track" }, bar)]];
  };
  return facts(PARTS.map(line), "split");
}

function story({ rate, stock, mp, cbi }) {
  const move = (value, decimals, unit) => {
    const size = Math.abs(value).toFixed(decimals);
    return Number(size) ? `${value > 0 ? "rose" : "fell"} ${size}${unit}` : "hardly moved";
  };
  const read = (value, up, down) => {
    if (Math.abs(value) < NEGLIGIBLE) return "as expected";
    return `${value > 0 ? up : down} than expected`;
  };
  return (
    `Market rates ${move(100 * rate, 1, " basis points")} and stock prices ` +
    `${move(stock, 2, "%")}. That reads as policy ${read(mp, "tighter", "looser")}, ` +
    `and news about the economy ${read(cbi, "better", "worse")}.`
  );
}

export function historyColumns(page) {
  if (!isDecomposed(page)) return plainColumns(page);
  const column = (name, title, show) => ({
    title,
    numeric: true,
    cell: (row) => (row[name] === null ? missing() : show(row[name])),
  });
  return [
    { title: "Date", cell: (row) => h("div", { class: "day" }, format.date(row.date)) },
    ...PARTS.map(([name, title]) => column(name, `${title} (bp)`, basisPoints)),
    column("stock", "Stock surprise (%)", (value) => format.signed(value, 2)),
  ];
}
