// The built-in estimate of how the US economy responds, and how it moved since the run before.

import { SERVER, get, getAll } from "../api.js";
import { card, disclosure, h, link } from "../dom.js";
import * as format from "../format.js";
import { currentKey } from "../key.js";
import { figure } from "../parts/files.js";
import { failure, notice, prose, warnings } from "../parts/notices.js";
import { missing, table } from "../parts/tables.js";

export const RESPONDING_BANK = "Federal Reserve";
const SCHEDULE = "us_responses";
const TITLE = "US responses";
const HORIZONS = [0, 12, 24];

/** Nothing if the schedule is a user's, or if this visitor may see only public feeds. */
export async function responsesCard() {
  if (!currentKey() && (await fetch(`${SERVER}/v1/schedules?limit=1`)).status === 401) return null;
  const schedule = (await getAll("/v1/schedules")).find(({ name }) => name === SCHEDULE);
  return schedule?.built_in && card(TITLE, await content(schedule).catch(failure));
}

async function content({ error, stale_reason: stale }) {
  const query = { schedule: SCHEDULE, state: "succeeded", limit: 2 };
  const [latest, before] = (await get("/v1/runs", query)).items;
  if (!latest) {
    const why = error ? prose(error.message) : "The first run has not finished yet.";
    return h("p", {}, "They are estimated once USMPD, FRED-MD and the bond premium are in. ", why);
  }
  const failed = h("strong", {}, "The last update failed. These are the last good numbers. ");
  const doubts = latest.warnings.filter(({ code }) => code !== "stale_data");
  return [
    h(
      "p",
      {},
      `To policy (mp) and information (cbi) shocks, on data from ${format.span(latest.sample)}. `,
      link(`#/runs/${latest.id}`, `Estimated ${format.ago(latest.finished_at)}`),
      ".",
    ),
    error && notice("error", failed, prose(error.message)),
    stale && notice("warning", stale),
    figure(`/v1/runs/${latest.id}/plot`, [{ title: "Impulse responses", query: {} }]),
    doubts.length > 0 && disclosure("The run’s warnings", warnings(doubts)),
    h("h3", {}, "Since the run before"),
    before ? await movement(latest, before) : h("p", {}, "This is the first run."),
  ];
}

async function movement(latest, before) {
  const [now, then] = await Promise.all([latest, before].map(estimates));
  const cell = (path, horizon) => {
    const [value, old] = [now, then].map((run) => run.get(path)?.[horizon]);
    if (value == null) return missing();
    const change = old != null && ` (${format.signed(value - old, 3)})`;
    return [format.signed(value, 3), h("span", { class: "muted" }, change)];
  };
  const columns = [
    { title: "Response", cell: (path) => path },
    ...HORIZONS.map((horizon) => ({
      title: horizon ? `After ${horizon} months` : "On impact",
      numeric: true,
      cell: (path) => cell(path, horizon),
    })),
  ];
  const news = Object.keys(latest.inputs).filter(
    (name) => latest.inputs[name] !== before.inputs[name],
  );
  return [
    h(
      "p",
      {},
      news.length ? `New data: ${news.join(", ")}. ` : "The data are the same. ",
      "In brackets is each estimate’s change since ",
      link(`#/runs/${before.id}`, `the run of ${format.moment(before.finished_at)}`),
      ". Small changes can be simulation noise.",
    ),
    table("Change in the responses", columns, [...now.keys()]),
  ];
}

/** By variable and shock, the estimate at each horizon. */
async function estimates(run) {
  const paths = new Map();
  for (const row of (await get(`/v1/runs/${run.id}/irf`)).rows) {
    const path = `${row.variable} to ${row.shock}`;
    if (!paths.has(path)) paths.set(path, []);
    paths.get(path)[row.horizon] = row.estimate;
  }
  return paths;
}
