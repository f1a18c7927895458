// One feed, with its history.

import { get } from "../api.js";
import { announce, card, fill, h, heading, link } from "../dom.js";
import { field, select } from "../parts/fields.js";
import { downloads, figure } from "../parts/files.js";
import { simulatedNotice } from "../parts/notices.js";
import { pagedTable } from "../parts/tables.js";
import { historyColumns, isDecomposed, latest, meanings, newestRows } from "./announcement.js";
import { columnsCard } from "./catalogue.js";
import { RESPONDING_BANK, responsesCard } from "./responses.js";
import { emptyFeed, freshness, fromUpload, labels, titleOf, trouble } from "./status.js";

const SUMS = [
  ["", "As published"],
  ["monthly", "Monthly sums"],
  ["quarterly", "Quarterly sums"],
];

export async function feedView({ name, signal }) {
  const feed = await get(`/v1/shocks/${name}/status`);
  if (feed.vintage !== null) return filled(feed);
  const onFilled = async (now, dataset) => {
    const [top, ...rest] = await filled(now);
    fill(body, top, fromUpload(dataset), rest);
    body.querySelector("h1").focus();
    announce(`Feed ${name} now has shocks.`);
  };
  const empty = card("No shocks yet", emptyFeed(feed, signal, onFilled));
  const body = h("div", { class: "stack" }, headingOf(feed), empty, columnsCard(feed));
  return body;
}

function headingOf(feed) {
  return heading(titleOf(feed), feed.bank, labels(feed));
}

async function filled(feed) {
  const path = `/v1/shocks/${feed.name}`;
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
    headingOf(feed),
    simulatedNotice(feed),
    h(
      "div",
      { class: "cards" },
      card("Latest", latest(newest, feed), trouble(feed)),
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
    columnsCard(feed),
    feed.bank === RESPONDING_BANK && isDecomposed(newest) && (await responsesCard()),
    isDecomposed(newest) && meanings(),
  ];
}
