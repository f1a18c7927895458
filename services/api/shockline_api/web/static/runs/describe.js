// Runs and comparisons in words. The page calls either a job.

import { methodText } from "../form/wording.js";
import { words } from "../format.js";
import { kindOf, kinds } from "../kinds.js";
import { badge } from "../parts/notices.js";

export function sectionOf(job) {
  return kindOf(job) === "comparison" ? "comparisons" : "runs";
}

export function pathOf(job) {
  return `/v1/${sectionOf(job)}/${job.id}`;
}

/** The name that its author gave it, if any. */
export function givenTitle({ spec }) {
  return spec.title ?? spec.base?.title;
}

export function jobTitle(job) {
  return givenTitle(job) ?? kinds.get(kindOf(job))?.title ?? words(kindOf(job));
}

export function methodOf({ estimator, identification }) {
  const how = methodText("identification", identification.type);
  return `${methodText("estimator", estimator.type)} · ${how}`;
}

export function isActive({ state }) {
  return state === "queued" || state === "running";
}

export function stateBadge({ state, progress }) {
  const share = state === "running" && progress ? ` ${Math.floor(100 * progress)}%` : "";
  return badge(words(state) + share, state);
}
