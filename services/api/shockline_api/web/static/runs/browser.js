// Reading and downloading a job's tables.

import { fill, h } from "../dom.js";
import { words } from "../format.js";
import { kindOf, kinds } from "../kinds.js";
import { field, select } from "../parts/fields.js";
import { downloads } from "../parts/files.js";
import { pagedTable } from "../parts/tables.js";
import { pathOf } from "./describe.js";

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
  const meanings = kinds.get(kindOf(job))?.tables ?? {};
  const text = (name) => (meanings[name] ? `${name}: ${meanings[name]}` : name);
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
