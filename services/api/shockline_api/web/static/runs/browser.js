// Reading and downloading a job's tables.

import { fill, h } from "../dom.js";
import { words } from "../format.js";
import { field, select } from "../parts/fields.js";
import { downloads } from "../parts/files.js";
import { pagedTable } from "../parts/tables.js";
import { pathOf } from "./describe.js";

const TABLE_MEANINGS = new Map([
  ["irf", "impulse responses with their bands"],
  ["fevd", "shares of forecast error variance"],
  ["shocks", "the shock series"],
  ["history", "what the shocks contributed over time"],
  ["monthly", "shocks summed by month"],
  ["quarterly", "shocks summed by quarter"],
  ["real_time", "shocks as known at the time"],
  ["imputed", "missing values as the model drew them"],
  ["agreement", "where the members agree"],
  ["correlations", "between the members’ shock series"],
]);

/** `responses` has the shocks and variables by which the `irf` table can be narrowed. */
export function tableBrowser(job, tables, responses) {
  const outlet = h("div", { class: "stack" });
  const query = {};
  const show = () => {
    const name = choice.value;
    const path = `${pathOf(job)}/${name}`;
    for (const filter of filters) filter.hidden = name !== "irf";
    const rows = pagedTable(`Table ${name}`, path, { query: name === "irf" ? { ...query } : {} });
    fill(outlet, rows, downloads("the whole table", path));
  };
  const filters = Object.entries(responses ?? {}).map(([column, names]) => {
    const narrow = (name) => {
      query[column] = name;
      show();
    };
    return field(words(column), select([["", "All"], ...names], "", narrow));
  });
  const text = (name) => (TABLE_MEANINGS.has(name) ? `${name}: ${TABLE_MEANINGS.get(name)}` : name);
  const choice = select(
    tables.map((name) => [name, text(name)]),
    tables[0],
    show,
  );
  show();
  const draws = downloads("every draw", `${pathOf(job)}/draws`, undefined, { npz: "NumPy" });
  return [
    h("div", { class: "row" }, field("Table", choice), filters),
    outlet,
    job.tables?.includes("draws") && draws,
  ];
}
