// Where a draft starts: a blank model, a template, or an earlier run.

import { get } from "../api.js";
import { heading } from "../dom.js";
import { blankObject } from "../form/blank.js";
import { switchTo } from "../form/objects.js";
import { kinds, loadKinds } from "../kinds.js";
import { prose } from "../parts/notices.js";
import { jobTitle } from "../runs/describe.js";
import { described, schemaNamed } from "../schema.js";
import { Draft } from "./draft.js";

/** {draft, top, template} for `#/blank/KIND`, `#/new/TEMPLATE` or `#/edit/ID?from=SECTION`. */
export async function startOf({ section, name, query }) {
  const draft = new Draft({});
  await Promise.all([described(), loadKinds(), draft.loadDatasets()]);
  const start = { blank: fromNothing, new: fromTemplate, edit: fromJob }[section];
  const found = await start(draft, name, query);
  // The run must read the datasets that the form shows.
  for (const place of draft.root.walk()) {
    if (place.key === "former_names" && place.role === "field") place.store(undefined);
  }
  // Trying a variant of a run must not overwrite the feed that it published.
  delete draft.spec.publish;
  if (query.has("publish")) draft.spec.publish = query.get("publish");
  return { draft, ...found };
}

function fromNothing(draft, name, query) {
  const kind = kinds.get(name);
  if (!kind) throw new Error(`There is no kind of run called ${name}.`);
  const schema = schemaNamed(kind.spec);
  draft.spec = blankObject(schema);
  if (name === "comparison") draft.spec.variations = { baseline: {}, alternative: {} };
  for (const key of ["estimator", "identification"]) {
    if (name === "irf" && query.has(key)) switchTo(draft.root.child(key), query.get(key));
  }
  const [first] = draft.columns(query.get("dataset"));
  if (first && name === "irf") draft.spec.variables = [`${query.get("dataset")}/${first}`];
  return { top: heading(kind.title, prose(schema.description.split("\n\n")[0])) };
}

async function fromTemplate(draft, name) {
  const template = await get(`/v1/templates/${name}`);
  draft.spec = template.spec;
  const lead = [prose(template.description), template.paper && ` After ${template.paper}.`];
  return { template, top: heading(template.title, lead) };
}

async function fromJob(draft, id, query) {
  const job = await get(
    `/v1/${query.get("from") === "comparisons" ? "comparisons" : "runs"}/${id}`,
  );
  draft.spec = job.spec;
  draft.dropDefaults();
  return { top: heading(`Change and run again: ${jobTitle(job)}`) };
}
