// How fresh a feed is and whose data it uses, or why it is empty.

import { get, pause } from "../api.js";
import { understood } from "../data/understood.js";
import { uploadForm } from "../data/upload.js";
import { card, disclosure, facts, fill, h } from "../dom.js";
import * as format from "../format.js";
import { notice, prose } from "../parts/notices.js";

// Central banks meet about every six weeks.
const STALE_DAYS = 90;
const SECONDS_FOR_FIRST_RUN = 120;

export function trouble(feed) {
  const days = (Date.now() - Date.parse(feed.newest_event)) / 86_400_000;
  const stale = feed.frequency === "event" && !feed.simulated && days > STALE_DAYS;
  const age = stale && `The data end ${format.ago(feed.newest_event)}.`;
  const failed = h("strong", {}, "The last update failed, so these are the last good numbers. ");
  return [
    feed.error && notice("error", failed, prose(feed.error.message)),
    stale && notice("warning", age, " Later announcements are not in this feed."),
  ];
}

export function freshness(feed) {
  const when = (instant) =>
    h("time", { datetime: instant, title: format.moment(instant) }, format.ago(instant));
  const origin = (source) =>
    h("div", {}, source.title, source.polled ? ", downloaded regularly" : ", not downloaded");
  const each = (name) => feed.sources.map((source) => h("div", {}, source[name] ?? "Not stated"));
  return facts(
    [
      ["Last changed", [when(feed.last_change), ` (vintage ${feed.vintage})`]],
      ["Last checked", feed.last_check && when(feed.last_check)],
      ["Source", feed.sources.map(origin)],
      ["Credit", each("credit")],
      ["Licence", each("licence")],
    ],
    "pairs fine",
  );
}

/** The reason, and a form for each source. `onFilled(feed)` is called once shocks arrive. */
export function emptyFeed(feed, signal, onFilled) {
  const reason = h("p", { role: "status" });
  const account = h("div");
  // The form stands in for the curl line that ends the server's message.
  const explain = ({ error }) => fill(reason, prose(error.message.split(" To upload it:")[0]));
  const onUploaded = async (dataset) => {
    const read = card(`How ${dataset.name} was understood`, understood(dataset));
    fill(account, read);
    for (let waited = 0; waited < SECONDS_FOR_FIRST_RUN && !signal.aborted; waited++) {
      const now = await get(`/v1/shocks/${feed.name}/status`);
      if (now.vintage !== null) return onFilled(now, dataset);
      explain(now);
      // An earlier file's failure stands until the schedule has seen the new one.
      const failed = now.error.message.includes("schedule failed") && waited >= 5;
      if (failed || now.sources.some((source) => source.vintage === null)) return;
      await pause(1);
    }
  };
  explain(feed);
  const forms = feed.sources.map(({ name }) => uploadForm({ name, onUploaded }));
  return [reason, disclosure("Upload the file here", forms), account];
}
