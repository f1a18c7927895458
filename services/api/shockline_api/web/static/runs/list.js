// Recent runs and comparisons.

import { get, pause } from "../api.js";
import { card, fill, h, heading, link } from "../dom.js";
import * as format from "../format.js";
import { loadKinds } from "../kinds.js";
import { privateBadge, simulatedBadge } from "../parts/notices.js";
import { table } from "../parts/tables.js";
import { givenTitle, isActive, jobTitle, methodOf, sectionOf, stateBadge } from "./describe.js";

const PAGE_ROWS = 25;

export async function runsView({ query, signal }) {
  await loadKinds();
  const listings = ["runs", "comparisons"].map((section) => listing(section, query, signal));
  const [runs, comparisons] = await Promise.all(listings);
  return [
    heading("Runs", "Newest first. Each has an address that you can keep or pass on."),
    card("Recent runs", runs ?? h("p", {}, "There are none yet. ", link("#/new", "Start one"))),
    comparisons && card("Recent comparisons", comparisons),
  ];
}

async function listing(section, query, signal) {
  const offset = Number(query.get(section)) || 0;
  const look = () => get(`/v1/${section}`, { limit: PAGE_ROWS, offset }, signal);
  const page = await look();
  if (!page.total) return null;
  const states = new Map(page.items.map((job) => [job.id, h("span", {}, stateBadge(job))]));
  const columns = [
    { title: "What", cell: summary },
    { title: "State", cell: (job) => states.get(job.id) },
  ];
  // Only the states are redrawn, so the focus stays put. A failed look leaves them as they were.
  follow(page, look, states).catch(() => {});
  const pager = (text, at) => link(`#/runs?${section}=${at}`, `${text} ${section}`);
  return [
    table(format.words(section), columns, page.items),
    h(
      "div",
      { class: "row" },
      offset > 0 && pager("Newer", Math.max(offset - PAGE_ROWS, 0)),
      page.next_offset !== null && pager("Older", page.next_offset),
    ),
  ];
}

async function follow(page, look, states) {
  while (page.items.some((job) => states.has(job.id) && isActive(job))) {
    await pause(2);
    page = await look();
    for (const job of page.items) {
      if (states.has(job.id)) fill(states.get(job.id), stateBadge(job));
    }
  }
}

function summary(job) {
  const details = [
    format.moment(job.created_at),
    job.kind === "irf" && methodOf(job.spec),
    job.members?.map(({ name }) => name).join("; "),
    job.inputs && `reads ${Object.keys(job.inputs).join(", ")}`,
    job.schedule && `by schedule ${job.schedule}`,
    job.comparison && "part of a comparison",
  ];
  const name = givenTitle(job) ?? `${jobTitle(job)} ${job.id.slice(0, 6)}`;
  const title = link(`#/${sectionOf(job)}/${job.id}`, name);
  return h(
    "div",
    { class: "wraps" },
    title,
    " ",
    simulatedBadge(job),
    privateBadge(job),
    h("small", {}, details.filter(Boolean).join(" · ")),
  );
}
