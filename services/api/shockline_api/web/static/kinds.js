// The server's registry of the kinds of run.

import { getAll, once } from "./api.js";

/** By name, each {title, spec, tables, figures}. It is filled by `loadKinds`. */
export const kinds = new Map();

export const loadKinds = once(async () => {
  for (const kind of await getAll("/v1/kinds")) kinds.set(kind.name, kind);
  kinds.set("comparison", COMPARISON);
});

// A comparison has a route of its own, so the registry does not list it.
const COMPARISON = {
  name: "comparison",
  title: "Comparisons",
  spec: "ComparisonSpec",
  tables: {
    irf: "Every member's responses with their bands",
    agreement: "Where the members agree",
    correlations: "Between the members' shock series",
  },
  figures: [{ name: null, title: "Impulse responses", table: "irf" }],
};

export function kindOf({ spec }) {
  return "base" in spec ? "comparison" : spec.kind;
}
