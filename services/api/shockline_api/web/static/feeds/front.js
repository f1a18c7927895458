// The front page: each central bank's latest announcement and its series, and then other feeds.

import { getAll } from "../api.js";
import { announce, button, card, fill, goTo, h, heading, link } from "../dom.js";
import { downloads } from "../parts/files.js";
import { failure, simulatedNotice } from "../parts/notices.js";
import { isDecomposed, latest, meanings, newestRows } from "./announcement.js";
import { catalogueCard, meetingCard } from "./catalogue.js";
import { RESPONDING_BANK, responsesCard } from "./responses.js";
import { emptyFeed, freshness, fromUpload, labels, titleOf, trouble } from "./status.js";

const isFilled = ({ vintage }) => vintage !== null;

export async function feedsView({ signal }) {
  const feeds = await getAll("/v1/shocks");
  const ofBank = (bank) => feeds.filter((feed) => feed.bank === bank);
  const banks = [...new Set(feeds.map(({ bank }) => bank))].filter(Boolean);
  banks.sort((one, other) => ofBank(other).length - ofBank(one).length);
  const parts = [...banks, null].filter((bank) => ofBank(bank).length);
  // Those that have something to show come first.
  parts.sort((one, other) => ofBank(other).some(isFilled) - ofBank(one).some(isFilled));
  const section = async (bank) => {
    const content = bank ? ofOneBank(bank, ofBank(bank), signal) : others(ofBank(null), signal);
    const title = h("h2", { class: "bank" }, bank ?? "Other feeds");
    return h("section", { class: "stack", "aria-label": title.textContent }, title, await content);
  };
  const sections = await Promise.all(parts.map(section));
  const jump = (to) => button(to.ariaLabel, () => goTo(to.firstChild, "start"), { class: "small" });
  return [
    heading("Latest shocks", "What central banks’ announcements told markets that was new."),
    h("div", { class: "row" }, sections.map(jump), link("#/new", "Estimate their effects")),
    sections,
    meanings(),
  ];
}

async function others(feeds, signal) {
  return h(
    "div",
    { class: "cards" },
    await Promise.all(feeds.map((feed) => feedCard(feed, signal))),
  );
}

/** The freshest split into policy and information, which can be told in words. */
function leadOf(feeds) {
  const splits = feeds.filter(({ columns }) =>
    isDecomposed({ columns: columns.map(({ name }) => name) }),
  );
  const reach = (feed) => feed.newest_event?.slice(0, 10) ?? "";
  return splits.toSorted((one, other) => reach(other).localeCompare(reach(one)))[0] ?? feeds[0];
}

async function ofOneBank(bank, feeds, signal) {
  const [meeting, catalogue] = [h("div"), h("div")];
  const show = (current) => {
    fill(meeting, meetingCard(bank, current));
    fill(catalogue, catalogueCard(bank, current));
  };
  const refresh = async () =>
    show((await getAll("/v1/shocks")).filter((feed) => feed.bank === bank));
  show(feeds);
  const [lead, responses] = await Promise.all([
    feedCard(leadOf(feeds), signal, { onFilled: refresh }),
    bank === RESPONDING_BANK && responsesCard(),
  ]);
  return [h("div", { class: "cards" }, lead, meeting), catalogue, responses];
}

async function feedCard(feed, signal, { uploaded = null, onFilled = () => {} } = {}) {
  const title = [titleOf(feed), " ", labels(feed)];
  if (!isFilled(feed)) {
    const replace = async (now, dataset) => {
      const [filled] = await Promise.all([
        feedCard(now, signal, { uploaded: dataset }),
        onFilled(),
      ]);
      const hadFocus = empty.contains(document.activeElement);
      empty.replaceWith(filled);
      if (hadFocus) goTo(filled);
      announce(`Feed ${feed.name} now has shocks.`);
    };
    const empty = card(title, emptyFeed(feed, signal, replace));
    return empty;
  }
  const { name, vintage } = feed;
  return card(
    title,
    simulatedNotice(feed),
    await newestRows(feed).then((page) => latest(page, feed), failure),
    trouble(feed),
    uploaded && fromUpload(uploaded),
    freshness(feed),
    downloads("the feed", `/v1/shocks/${name}`, () => ({ vintage })),
    h("p", {}, link(`#/feeds/${name}`, "History and figures")),
  );
}
