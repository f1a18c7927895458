// Choosing a series: a dataset, a column, and the steps applied to it.

import { h } from "../dom.js";
import * as format from "../format.js";
import { field, select, setChoices } from "../parts/fields.js";
import { unusedName } from "../values.js";
import { arranged, group } from "./groups.js";
import { follow, modelAround, nameOf, partsOf, variablesOf } from "./names.js";
import { entriesOf } from "./objects.js";
import { meant } from "./scalars.js";

export function seriesRow(place, tools) {
  const { draft } = place;
  const [firstDataset, firstColumn] = partsOf(place.value);
  const isVariable = place.parent.key === "variables";
  const about = h("small");
  const option = (key) => place.child(key);

  const showColumns = (wanted) => {
    const names = draft.columns(dataset.value, true);
    setChoices(column, names, wanted && meant(names, wanted));
    const found = draft.datasets.get(dataset.value);
    about.textContent = found ? coverage(found) : "";
  };
  const set = (key, value) => {
    if (!(key in place.objectSchema.properties)) return;
    option(key).store(value);
    const control = row.querySelector(`[data-path="${CSS.escape(option(key).path)}"]`);
    if (control) control.value = value ?? (control.matches("select") ? "null" : "");
  };
  // The old label and unit would mislabel the figure, and so would a variable's name. A surprise
  // or an instrument is named for its role, which stays.
  const chooseColumn = () => {
    option("series").store(`${dataset.value}/${column.value}`);
    for (const key of ["unit", "label", "fallback", ...(isVariable ? ["name"] : [])]) set(key);
    settle();
  };
  const chooseDataset = () => {
    const names = draft.columns(dataset.value);
    const kept = meant(names, column.value);
    showColumns(names.includes(kept) ? kept : (names[0] ?? ""));
    const { frequency } = draft.datasets.get(dataset.value) ?? {};
    if (!["event", "daily"].includes(frequency)) set("aggregate");
    // Surprises add up. What to do with daily levels is the reader's choice.
    if (frequency === "event" && needsPeriods(place) && !place.value.aggregate)
      set("aggregate", "sum");
    chooseColumn();
  };
  let known = nameOf(place.value);
  /** Gives the series a name of its own, and has what mentioned it follow. */
  const settle = (typing = false) => {
    const name = nameOf(place.value);
    const free = place.role === "item" ? unusedName(name, siblingNames(place)) : name;
    if (free !== name) typing ? option("name").store(free) : set("name", free);
    const model = modelAround(place);
    const names = variablesOf(model?.value);
    if (known && names.includes(free) && !names.includes(known)) {
      follow(model, known, free);
      draft.renames++;
    }
    known = free;
    draft.changed();
  };

  const dataset = select(draft.datasetChoices(), firstDataset, chooseDataset, { required: true });
  const column = select([], "", chooseColumn, { required: true });
  showColumns(firstColumn);
  const source = [field("Dataset", dataset), field("Column", column)];
  const isFlag = !place.objectSchema.properties.transform;
  const options = entriesOf(place, (key) => key !== "series");
  // A flag's test is the point of it.
  for (const entry of options) entry.front ||= isFlag;
  const entries = [...source.map((drawn) => ({ front: true, draw: () => drawn })), ...options];
  const row = group(place, "box series", arranged(place, entries, { tools: [about, tools] }));
  const edited = (key, { target }) => target.dataset.path === option(key).path;
  row.addEventListener("input", (event) => edited("name", event) && settle(true));
  row.addEventListener("change", (event) => {
    if (edited("name", event)) set("name", place.value.name);
    if (!edited("transform", event)) return;
    set("unit");
    draft.changed();
  });
  return row;
}

function coverage({ frequency, start, end }) {
  const days = { start: start.slice(0, 10), end: end.slice(0, 10) };
  return `${format.frequency(frequency)}, ${format.span(days)}`;
}

/** Whether the series enters a model of months or quarters, and not one of events. */
function needsPeriods(place) {
  return place.lineage.some(({ value }) => ["irf", "panel"].includes(value?.kind));
}

/** The other series that share a table of results with this one. */
function siblingNames(place) {
  const { parent } = place;
  const others = parent.value.filter((_, at) => at !== Number(place.key));
  const model = modelAround(place)?.value;
  const beside = { variables: model?.estimator?.surprises, surprises: model?.variables };
  return [others, beside[parent.key] ?? []].flat().map(nameOf);
}

/** A column that the list lacks, from the dataset that it read last. */
export function nextSeries(draft, list) {
  const [dataset] = partsOf(list.at(-1));
  const taken = list.flatMap((series) => [nameOf(series), partsOf(series)[1]]);
  const column = draft.columns(dataset).find((name) => !taken.includes(name));
  if (!column) return undefined;
  const { aggregate } = list.at(-1);
  return aggregate ? { series: `${dataset}/${column}`, aggregate } : `${dataset}/${column}`;
}
