// How fresh a feed is and whose data it uses, or why it is empty.

import { get, pause } from "../api.js";
import { understood } from "../data/understood.js";
import { uploadForm } from "../data/upload.js";
import { disclosure, facts, fill, h, link } from "../dom.js";
import * as format from "../format.js";
import {
  badge,
  failure,
  notice,
  privateBadge,
  prose,
  simulatedBadge,
  warnings,
} from "../parts/notices.js";

// Central banks meet about every six weeks.
const STALE_DAYS = 90;

export function titleOf(feed) {
  return feed.title ?? feed.name;
}

export function labels(feed) {
  return [
    feed.title && [badge(feed.name, "name"), " "],
    simulatedBadge(feed),
    privateBadge(feed),
    feed.stale && badge("Stale", "failed"),
  ];
}

export function trouble(feed) {
  const days = (Date.now() - Date.parse(feed.newest_event)) / 86_400_000;
  // The server judges feeds that are made from publishers' data. Users' own get a rule of thumb.
  const judged = feed.simulated || feed.sources.some((source) => source.max_age_days);
  const old = feed.frequency === "event" && !judged && days > STALE_DAYS;
  const fresher = feed.fresher_feed && link(`#/feeds/${feed.fresher_feed}`, "Go to that feed");
  const age = old && `The newest announcement here was ${format.ago(feed.newest_event)}.`;
  const failed = h("strong", {}, "The last update failed. These are the last good numbers. ");
  return [
    feed.error && notice("error", failed, prose(feed.error.message)),
    old && notice("warning", age, " Any later one is missing."),
    feed.stale && notice("warning", feed.stale_reason, " ", fresher),
    warnings(feed.warnings),
  ];
}

export function freshness(feed) {
  const when = (instant) =>
    h("time", { datetime: instant, title: format.moment(instant) }, format.ago(instant));
  const polled = feed.sources.some((source) => source.polled);
  const whose = (source) => feed.sources.length > 1 && `${source.name}: `;
  const each = (name) =>
    feed.sources.map((source) => h("div", {}, whose(source), source[name] ?? "Not stated"));
  return facts(
    [
      ["Last changed", [when(feed.last_change), ` (vintage ${feed.vintage})`]],
      ["Last checked", feed.last_check && when(feed.last_check)],
      ["Updates", polled ? "Downloaded from the publisher" : "Not downloaded automatically"],
      ["Source", each("title")],
      ["Credit", each("credit")],
      ["Licence", each("licence")],
    ],
    "pairs fine",
  );
}

/** What a feed that has just been filled says about the file that filled it. */
export function fromUpload({ name, warnings: doubts }) {
  return [warnings(doubts), h("p", {}, link(`#/data/${name}`, "See how the file was understood"))];
}

/** The reason, and a form for each source. `onFilled(feed, upload)` is called once shocks arrive. */
export function emptyFeed(feed, signal, onFilled) {
  const reason = h("p", { role: "status" });
  const account = h("div", { class: "stack" });
  // The form stands in for the curl line that ends the server's message.
  const explain = ({ error }) => fill(reason, prose(error.message.split(" To upload it:")[0]));
  let uploaded = null;
  const awaitShocks = async () => {
    for (let seconds = 0.5; ; seconds = Math.min(1.5 * seconds, 10)) {
      const now = await get(`/v1/shocks/${feed.name}/status`, {}, signal);
      if (now.vintage !== null) return onFilled(now, uploaded);
      if (now.error.message !== feed.error.message) explain(now);
      feed = now;
      await pause(seconds);
    }
  };
  const onUploaded = (dataset) => {
    fill(account, h("h3", {}, `How ${dataset.name} was understood`), understood(dataset));
    if (!uploaded) awaitShocks().catch((error) => fill(reason, failure(error)));
    uploaded = dataset;
  };
  explain(feed);
  const forms = feed.sources.map(({ name }) => uploadForm({ name, onUploaded }));
  return [reason, forms.length > 0 && disclosure("Upload the file here", forms), account];
}
