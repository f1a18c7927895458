// One run or comparison: its progress, and then its result.

import { get, pause, post } from "../api.js";
import { announce, button, card, fill, h, heading, link } from "../dom.js";
import * as format from "../format.js";
import { loadKinds } from "../kinds.js";
import {
  failure,
  guarded,
  notice,
  privateBadge,
  simulatedBadge,
  simulatedNotice,
} from "../parts/notices.js";
import { isActive, jobTitle, methodOf, pathOf, stateBadge } from "./describe.js";
import { members, outcome } from "./result.js";

const WAIT_SECONDS = 0.5;
const RETRY_SECONDS = 3;

export async function jobView({ section, name, query, signal }) {
  const [job] = await Promise.all([get(`/v1/${section}/${name}`), loadKinds()]);
  const state = h("span", {}, stateBadge(job));
  const body = h("div", { class: "stack" });
  const lead = [
    job.kind === "irf" && `${methodOf(job.spec)}. `,
    `Submitted ${format.moment(job.created_at)}. `,
    job.comparison && [link(`#/comparisons/${job.comparison}`, "See its comparison"), " · "],
    link(`#/edit/${job.id}?from=${section}`, "Change and run again"),
  ];
  const top = heading(jobTitle(job), lead, state, simulatedBadge(job), privateBadge(job));

  const finish = async (ended) => {
    const content = await outcome(ended);
    const hadFocus = body.contains(document.activeElement);
    fill(state, stateBadge(ended));
    fill(body, published(ended, query.get("next")), content);
    if (hadFocus) top.querySelector("h1").focus();
  };
  if (isActive(job)) {
    watch(job, body, state, signal)
      .then(finish)
      .catch((error) => fill(body, failure(error)));
  } else {
    await finish(job);
  }
  return [top, simulatedNotice(job), body];
}

/** Shows progress in `body`, and resolves to the job once it has ended. */
async function watch(job, body, state, signal) {
  const bar = h("progress", { max: 1, "aria-label": "Progress" });
  const [words, outlet, lost, listing] = [h("p"), h("div"), h("div"), h("div")];
  const cancel = guarded(outlet, () => post(`${pathOf(job)}/cancel`));
  const stop = h("div", { class: "row" }, button("Cancel the run", cancel));
  fill(body, card("Progress", bar, words, lost, outlet, stop), listing);
  let [said, listed] = [null, null];
  while (isActive(job)) {
    bar.value = job.progress;
    words.textContent =
      job.state === "queued"
        ? "Waiting for a free worker. You can leave this page and come back."
        : `${Math.floor(100 * job.progress)}% done. You can leave this page and come back.`;
    fill(state, stateBadge(job));
    // A screen reader hears each quarter, not each percent.
    const news = job.state === "queued" ? "Queued." : `${25 * Math.floor(4 * job.progress)}% done.`;
    if (news !== said) announce(news);
    said = news;
    const states = job.members?.map((member) => member.state).join();
    if (states && states !== listed) fill(listing, members(job));
    listed = states;
    try {
      job = await get(pathOf(job), { wait: WAIT_SECONDS }, signal);
      fill(lost);
    } catch (error) {
      if (!(error.status === 0 || error.status === 429 || error.status >= 500)) throw error;
      if (!lost.firstChild) fill(lost, notice("error", error.message, " Trying again…"));
      await pause(RETRY_SECONDS);
    }
  }
  announce(`The run ${job.state === "cancelled" ? "was cancelled" : job.state}.`);
  return job;
}

function published({ spec, published_vintage: vintage }, next) {
  if (!vintage) return null;
  const feed = link(`#/feeds/${spec.publish}`, spec.publish);
  const onward =
    next && link(`#/new/${encodeURIComponent(next)}`, "Go back to the template that needs it");
  return notice("good", `Published as vintage ${vintage} of `, feed, ". ", onward);
}
