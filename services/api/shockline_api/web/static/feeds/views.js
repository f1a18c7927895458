// The latest announcement of every feed, and one feed with its history.

import { get, getAll } from "../api.js";
import { announce, card, facts, goTo, h, heading, link } from "../dom.js";
import { field, select } from "../parts/fields.js";
import { downloads, figure } from "../parts/files.js";
import {
  badge,
  failure,
  privateBadge,
  simulatedBadge,
  simulatedNotice,
  warnings,
} from "../parts/notices.js";
import { pagedTable } from "../parts/tables.js";
import { historyColumns, isDecomposed, latest } from "./announcement.js";
import { responsesCard } from "./responses.js";
import { emptyFeed, freshness, trouble } from "./status.js";

const TITLES = new Map([
  ["us", "Federal Reserve"],
  ["us_usmpd", "Federal Reserve, from USMPD"],
  ["ea", "European Central Bank"],
  ["ea_empd", "European Central Bank, from EA-EMPD"],
  ["demo", "Demo economy"],
]);
const SUMS = [
  ["", "As published"],
  ["monthly", "Monthly sums"],
  ["quarterly", "Quarterly sums"],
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

const isUs = (feed) => TITLES.get(feed.name)?.startsWith("Federal Reserve") ?? false;
const labels = (feed) => [
  simulatedBadge(feed),
  privateBadge(feed),
  feed.stale && badge("Stale", "failed"),
];
const titleOf = (feed) => TITLES.get(feed.name) ?? feed.name;
const nameBadge = (feed) => TITLES.has(feed.name) && badge(feed.name, "name");
const meanings = () => card("How to read the split", facts(MEANINGS, "grid"));

export async function feedsView({ signal }) {
  const feeds = await getAll("/v1/shocks");
  const rank = (feed) => (feed.vintage === null ? 2 : Number(feed.simulated));
  feeds.sort((one, other) => rank(one) - rank(other));
  const shown = feeds.map((feed) => feedCard(feed, signal));
  const [responses, ...cards] = await Promise.all([responsesCard(), ...shown]);
  // The responses follow the US feeds, which lead once they have shocks.
  const leads = (at) => isUs(feeds[at]) && feeds[at].vintage !== null;
  const [us, others] = [true, false].map((first) => cards.filter((_, at) => leads(at) === first));
  return [
    heading("Latest shocks", "What central banks’ announcements told markets that was new."),
    us.length > 0 && [h("div", { class: "cards" }, us), responses],
    h("div", { class: "cards" }, others),
    us.length === 0 && responses,
    meanings(),
  ];
}

async function feedCard(feed, signal, uploaded = null) {
  const title = [titleOf(feed), " ", nameBadge(feed), " ", labels(feed)];
  if (feed.vintage === null) {
    const onFilled = async (now, dataset) => {
      const filled = await feedCard(now, signal, dataset);
      const hadFocus = empty.contains(document.activeElement);
      empty.replaceWith(filled);
      if (hadFocus) goTo(filled);
      announce(`Feed ${feed.name} now has shocks.`);
    };
    const empty = card(title, emptyFeed(feed, signal, onFilled));
    return empty;
  }
  const { name, vintage } = feed;
  const read = uploaded && link(`#/data/${uploaded.name}`, "See how the file was understood");
  return card(
    title,
    simulatedNotice(feed),
    await newestRows(feed).then(latest, failure),
    trouble(feed),
    uploaded && [warnings(uploaded.warnings), h("p", {}, read)],
    freshness(feed),
    downloads("the feed", `/v1/shocks/${name}`, () => ({ vintage })),
    h("p", {}, link(`#/feeds/${name}`, "History and figures")),
  );
}

function newestRows({ name, vintage, newest_event }) {
  return get(`/v1/shocks/${name}`, { vintage, start: newest_event });
}

export async function feedView({ name, signal }) {
  const path = `/v1/shocks/${name}`;
  const feed = await get(`${path}/status`);
  const top = heading(titleOf(feed), null, nameBadge(feed), labels(feed));
  if (feed.vintage === null) {
    return [
      top,
      card(
        "No shocks yet",
        emptyFeed(feed, signal, () => location.reload()),
      ),
    ];
  }
  const query = { vintage: feed.vintage };
  const [newest, { total }] = await Promise.all([
    newestRows(feed),
    get(path, { ...query, limit: 1 }),
  ]);
  const views = [{ title: "Shocks over time", query: { ...query, figure: "shocks" } }];
  if (isDecomposed(newest)) {
    views.push({ title: "Rate against stock surprises", query: { ...query, figure: "scatter" } });
  }
  const sums = select(feed.frequency === "event" ? SUMS : SUMS.slice(0, 1), "");
  const made = h("p", {}, link(`#/runs/${newest.run}`, "The run that made it, with its warnings"));
  return [
    top,
    simulatedNotice(feed),
    h(
      "div",
      { class: "cards" },
      card("Latest", latest(newest), trouble(feed)),
      card(
        "Freshness and source",
        freshness(feed),
        made,
        h("div", { class: "row" }, field("Rows to download", sums)),
        downloads("the feed", path, () => ({ ...query, frequency: sums.value })),
      ),
    ),
    card("Figure", figure(`${path}/plot`, views)),
    card("History", pagedTable("History", path, { query, total, columnsOf: historyColumns })),
    isUs(feed) && (await responsesCard()),
    isDecomposed(newest) && meanings(),
  ];
}
