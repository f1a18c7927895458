// Runs and comparisons in words. The page calls either a job.

import { words } from "../format.js";
import { badge } from "../parts/notices.js";

export const KINDS = new Map([
  ["irf", "Impulse responses"],
  ["decompose", "Policy and information shocks"],
  ["comparison", "Comparison of impulse responses"],
  ["purge", "Purged instrument"],
  ["surprises", "Surprises from prices"],
  ["factors", "Factors"],
  ["predictability", "Predictability of surprises"],
  ["event_study", "Event study"],
]);
const METHODS = new Map([
  ["var", "VAR"],
  ["bvar", "Bayesian VAR"],
  ["surprise_bvar", "Bayesian VAR with surprises"],
  ["lp", "Local projections"],
  ["blp", "Bayesian local projections"],
  ["cholesky", "a Cholesky ordering"],
  ["proxy", "external instruments"],
  ["sign", "sign restrictions"],
  ["observed", "an observed shock"],
]);

export function kindOf({ spec }) {
  return "base" in spec ? "comparison" : spec.kind;
}

export function sectionOf(job) {
  return kindOf(job) === "comparison" ? "comparisons" : "runs";
}

export function pathOf(job) {
  return `/v1/${sectionOf(job)}/${job.id}`;
}

export function jobTitle(job) {
  return KINDS.get(kindOf(job)) ?? words(kindOf(job));
}

export function methodOf({ estimator, identification }) {
  const name = (part) => METHODS.get(part?.type) ?? part?.type ?? "(none)";
  return `${name(estimator)}, identified by ${name(identification)}`;
}

export function isActive({ state }) {
  return state === "queued" || state === "running";
}

export function stateBadge({ state, progress }) {
  const share = state === "running" && progress ? ` ${Math.floor(100 * progress)}%` : "";
  return badge(words(state) + share, state);
}
