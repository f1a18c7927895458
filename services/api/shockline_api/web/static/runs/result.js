// What an ended run or comparison has to show.

import { get } from "../api.js";
import { card, disclosure, facts, h, link } from "../dom.js";
import * as format from "../format.js";
import { kindOf, kinds } from "../kinds.js";
import { figure } from "../parts/files.js";
import { notice, prose, warnings } from "../parts/notices.js";
import { table } from "../parts/tables.js";
import { tableBrowser } from "./browser.js";
import { pathOf, stateBadge } from "./describe.js";
import { diagnostics } from "./diagnostics.js";
import { reproduction } from "./reproduction.js";

// The tables whose figures can be narrowed to one shock.
const BY_SHOCK = ["irf", "fevd"];

export async function outcome(job) {
  const runs = job.members ? await memberRuns(job) : [job];
  const hasResults = runs.some((run) => run.state === "succeeded");
  const all = job.members ? Object.keys(kinds.get("comparison").tables) : job.tables;
  const tables = hasResults ? all.filter((name) => name !== "draws") : [];
  const responses = tables.includes("irf") ? await responseNames(job) : null;
  const views = figureViews(job, tables, responses);
  const said = [...job.warnings, ...(job.members ? memberWarnings(job) : [])];
  return [
    ending(job, hasResults),
    warnings(said.filter(isNews)),
    views.length > 0 && card("Figures", figure(`${pathOf(job)}/plot`, views)),
    job.members && members(job),
    tables.length > 0 && card("Tables", tableBrowser(job, tables, responses)),
    !job.members && [diagnostics(job.diagnostics), record(job)],
    reproduction(job, runs, tables[0]),
  ];
}

// The banner above the result already says that its data are simulated.
function isNews({ code }) {
  return code !== "simulated_data";
}

function memberRuns({ members }) {
  return Promise.all(members.filter(({ run }) => run).map(({ run }) => get(`/v1/runs/${run}`)));
}

/** Each warning once, with the members that have it. */
function memberWarnings({ members }) {
  const all = members.flatMap(({ name, warnings }) => warnings.map((one) => ({ ...one, name })));
  return [...new Map(all.map((one) => [one.message, one])).values()].map(({ code, message }) => {
    const names = all.filter((one) => one.message === message).map(({ name }) => name);
    return {
      code,
      message: `${names.length === members.length ? "All members" : names.join("; ")}: ${message}`,
    };
  });
}

function ending(job, hasResults) {
  if (job.state === "cancelled") {
    const kept = hasResults
      ? "Members that had finished keep their results."
      : "It has no results.";
    return notice("warning", `The run was cancelled. ${kept}`);
  }
  if (job.state !== "failed") return null;
  const why = job.error ? prose(job.error.message) : "No member succeeded. Their errors are below.";
  return notice("error", h("strong", {}, "The run failed. "), why);
}

/** The names of the shocks and of the variables. */
async function responseNames(job) {
  const { rows } = await get(`${pathOf(job)}/irf`);
  const names = (column) => [...new Set(rows.map((row) => row[column]))];
  return { shock: names("shock"), variable: names("variable") };
}

function figureViews(job, tables, responses) {
  const figures = kinds.get(kindOf(job))?.figures ?? [];
  const view = ({ name, title, table }) => ({
    title,
    query: { figure: name },
    shocks: BY_SHOCK.includes(table) ? responses?.shock : undefined,
  });
  return figures.filter(({ table }) => tables.includes(table)).map(view);
}

export function members(job) {
  const columns = [
    { title: "Member", cell: ({ name, run }) => (run ? link(`#/runs/${run}`, name) : name) },
    { title: "State", cell: ({ state }) => stateBadge({ state }) },
  ];
  const error = ({ error }) => error && h("div", { class: "wraps" }, prose(error.message));
  if (job.members.some((member) => member.error)) columns.push({ title: "Error", cell: error });
  const hint = h("p", { class: "muted" }, "Each is a run, with its own diagnostics and tables.");
  return card("Members", hint, table("Members", columns, job.members));
}

function record(run) {
  const input = ([name, vintage]) =>
    h("div", {}, link(`#/data/${name}?vintage=${vintage}`, name), `, vintage ${vintage}`);
  const { sample, started_at: started, finished_at: finished } = run;
  const seconds = started && finished && (Date.parse(finished) - Date.parse(started)) / 1000;
  const spec = h("pre", { tabindex: 0 }, JSON.stringify(run.spec, null, 2));
  return card(
    "What was run",
    facts([
      ["Sample used", sample && format.span(sample)],
      ["Observations", sample && `${sample.observations} (${sample.frequency})`],
      ["Data", Object.entries(run.inputs).map(input)],
      ["Seed", String(run.seed)],
      ["Took", seconds && `${seconds.toFixed(1)} seconds`],
      ["Shockline version", run.code_version],
    ]),
    disclosure("The spec, with defaults filled in", spec),
  );
}
