// What each series is, and where each stood at a bank's latest meeting.

import { card, h, link } from "../dom.js";
import * as format from "../format.js";
import { downloads } from "../parts/files.js";
import { badge } from "../parts/notices.js";
import { missing } from "../parts/tables.js";
import { labels, titleOf } from "./status.js";

const shocksOf = (feed) => feed.columns.filter(({ shock }) => shock);
const labelOf = (column) => column.label ?? column.name;
// Sources time one meeting differently, or not at all.
const day = (date) => date.slice(0, 10);

/** A table with a group of rows for each feed: `top(feed)`, and then `cells` for each column. */
function grouped(label, titles, feeds, { top, columns = shocksOf, cells }) {
  const row = (feed, column) => {
    const [first, ...rest] = cells(feed, column);
    const cell = (content, at) => h("td", { "data-title": titles[at + 1] }, content);
    return h("tr", {}, h("th", { scope: "row" }, first), rest.map(cell));
  };
  const rows = (feed) =>
    h(
      "tbody",
      {},
      top && h("tr", {}, h("th", { scope: "rowgroup", colspan: titles.length }, top(feed))),
      columns(feed).map((column) => row(feed, column)),
    );
  const head = h(
    "tr",
    {},
    titles.map((title) => h("th", { scope: "col" }, title)),
  );
  return h(
    "table",
    { class: "grouped", "aria-label": label },
    h("thead", {}, head),
    feeds.map(rows),
  );
}

/** The day of the newest announcement that any of `feeds` has. */
function latestMeeting(feeds) {
  const byEvent = feeds.filter((feed) => feed.frequency === "event" && feed.newest_event);
  return byEvent
    .map((feed) => day(feed.newest_event))
    .sort()
    .at(-1);
}

/** Every shock series of a bank at its latest meeting. One that has not reached it shows no number. */
export function meetingCard(bank, feeds) {
  const meeting = latestMeeting(feeds);
  if (!meeting) return null;
  const value = (feed, { end, latest, unit }) => {
    if (feed.frequency === "event" && end && day(end) === meeting) {
      return [h("strong", {}, format.signed(latest, 3)), " ", h("small", {}, unit)];
    }
    if (!end) return missing();
    const why = feed.frequency === "event" ? "Ends" : `${format.words(feed.frequency)}, to`;
    return h("span", { class: "missing" }, `${why} ${format.date(day(end))}`);
  };
  const filled = feeds.filter(({ vintage }) => vintage !== null);
  const cells = (feed, column) => [
    [labelOf(column), " ", h("code", { class: "muted" }, `${feed.name}/${column.name}`)],
    value(feed, column),
  ];
  const joined = (frequency) => () => ({ bank, frequency });
  return card(
    `Latest meeting: ${format.date(meeting)}`,
    grouped(`${bank} at its latest meeting`, ["Series", "Shock"], filled, { cells }),
    downloads("all by meeting", "/v1/joined-shocks", joined()),
    downloads("all by month", "/v1/joined-shocks", joined("monthly")),
  );
}

const DESCRIPTIONS = ["Series", "Meaning", "Unit", "Span", "Match with the authors"];

function description(_, column) {
  const { name, meaning, sign, unit, start, end, match } = column;
  return [
    [labelOf(column), h("code", { class: "muted" }, name)],
    [meaning, " ", sign],
    unit,
    start && format.span({ start: start.slice(0, 7), end: end.slice(0, 7) }),
    match && [
      `Correlation ${match.correlation} `,
      h("small", {}, `over ${match.observations}; largest gap ${format.number(match.largest_gap)}`),
    ],
  ];
}

function sources(feed) {
  const references = new Set(feed.columns.map(({ match }) => match?.reference).filter(Boolean));
  const compared = references.size > 0 && ` Compared with: ${[...references].join("; ")}.`;
  return h("small", {}, feed.paper && `${feed.paper.replace(/\.$/, "")}.`, compared);
}

/** The shock series of a bank's feeds. */
export function catalogueCard(bank, feeds) {
  const top = (feed) => [
    h(
      "div",
      { class: "row" },
      link(`#/feeds/${feed.name}`, titleOf(feed)),
      labels(feed),
      feed.vintage === null ? badge("No data yet") : feed.error && badge("Update failed", "failed"),
      feed.warnings.length > 0 && badge(format.count(feed.warnings.length, "warning")),
    ),
    sources(feed),
  ];
  const table = grouped(`Series of the ${bank}`, DESCRIPTIONS, feeds, { top, cells: description });
  table.classList.add("described");
  return card(`Catalogue: ${bank}`, table);
}

/** All columns of one feed, if anything is known about them. */
export function columnsCard(feed) {
  if (!feed.columns.some(({ meaning }) => meaning)) return null;
  const all = { columns: () => feed.columns, cells: description };
  const table = grouped("Columns", DESCRIPTIONS, [feed], all);
  table.classList.add("described");
  const method =
    feed.template && link(`#/new/${feed.template}`, "Run this method on your own data");
  return card("What the columns mean", table, sources(feed), method && h("p", {}, method));
}
