// Choosing series: a row of controls for each, wherever the spec holds one.

import { announce, button, h } from "../dom.js";
import { words } from "../format.js";
import { checkbox, field, select, setChoices } from "../parts/fields.js";
import * as specs from "./spec.js";

const TRANSFORMS = [
  ["", "As it is"],
  ["log100", "100 × log"],
  ["log", "Log"],
  ["diff", "Change"],
  ["log100_diff", "Change of 100 × log"],
];
const AGGREGATES = [
  ["", "None"],
  ["sum", "Sum"],
  ["mean", "Mean"],
  ["last", "Last value"],
  ["gertler_karadi", "Gertler–Karadi"],
];
const WITH_CONTROLS = ["series", "name", "unit", "transform", "aggregate", "stationary"];

export function seriesFields(draft) {
  return specs.choicesIn(draft.spec).map((place) => {
    const { holder, key, value, path } = place;
    const owner = ownerOf(draft.spec, path);
    if (key === "dataset") {
      const choose = (name) => {
        holder.dataset = name;
        draft.changed();
      };
      const control = select(draft.datasetChoices(), value, choose, {
        "data-path": path.join("."),
      });
      return h("div", { class: "grid" }, field(`Dataset${owner}`, control));
    }
    const noun = specs.SERIES_FIELDS.get(key);
    if (Array.isArray(value)) return seriesList(draft, place, noun, owner);
    return seriesRow(draft, place, noun + owner);
  });
}

/** Tells apart rows of one kind, as in " (member raw, mp)". */
function ownerOf(spec, path) {
  const names = [];
  path.slice(0, -1).reduce((holder, key, depth) => {
    if (path[0] === "variations" && depth === 1) names.push(`member ${key}`);
    else if (path[0] === "grid" && depth === 2) names.push(`member ${key}`);
    else if (["forecasts", "announcements", "minus"].includes(key)) names.push(key);
    else if (typeof holder[key].name === "string") names.push(holder[key].name);
    return holder[key];
  }, spec);
  return names.length ? ` (${names.join(", ")})` : "";
}

function seriesList(draft, { value: list, path }, noun, owner) {
  const at = (...steps) => [...path, ...steps].join(".");
  const rows = list.map((series, index) => {
    if (!specs.isSeries(series)) return null;
    const title = `${noun} ${index + 1}${owner}`;
    const up = () => {
      list.splice(index - 1, 0, ...list.splice(index, 1));
      draft.reshaped(index > 1 ? at(index - 1, "up") : at(0));
      announce(`Moved to place ${index}.`);
    };
    const remove = () => {
      list.splice(index, 1);
      draft.reshaped(at("add"));
      announce(`Removed ${title}.`);
    };
    const action = (text, onclick, step) => {
      const named = { "aria-label": `${text}: ${title}`, "data-path": at(index, step) };
      return button(text, onclick, { class: "small quiet", ...named });
    };
    const actions = [index > 0 && action("Move up", up, "up"), action("Remove", remove, "remove")];
    return seriesRow(draft, { holder: list, key: index, path: [...path, index] }, title, actions);
  });
  const add = () => {
    const series = unusedSeries(draft, list);
    if (!series) return announce("There is no column to add. Upload a file first.");
    list.push(series);
    draft.reshaped(at(list.length - 1));
  };
  const adding = button(`Add ${noun.toLowerCase()}${owner}`, add, { "data-path": at("add") });
  return h("div", { class: "series-list" }, rows, h("div", {}, adding));
}

/** A column that the model lacks, if possible from the dataset that the list already reads. */
function unusedSeries(draft, list) {
  const used = [...specs.variablesOf(specs.baseOf(draft.spec)), ...list.filter(specs.isSeries)];
  const taken = used.flatMap((series) => [specs.labelOf(series), specs.partsOf(series)[1]]);
  const datasets = [
    ...used.map((one) => specs.partsOf(one)[0]).reverse(),
    ...draft.datasets.keys(),
  ];
  for (const dataset of datasets) {
    const column = draft.numericColumns(dataset).find((name) => !taken.includes(name));
    if (column) return `${dataset}/${column}`;
  }
  return null;
}

function seriesRow(draft, place, title, actions = []) {
  const { holder, key, path } = place;
  const start = specs.expanded(holder[key]);
  const [firstDataset, firstColumn] = specs.partsOf(start);
  const isVariable = path.at(-2) === "variables";
  let wantedName = start.name;

  const change = (changes) => {
    update(draft, place, { ...changes, name: wantedName });
    name.value = holder[key].name ?? "";
    name.placeholder = specs.partsOf(holder[key])[1];
    unit.value = holder[key].unit ?? "";
    draft.changed();
  };
  // The old unit would mislabel the figure, and so would a variable's name. A surprise or an
  // instrument is named for its role, which stays.
  const chooseColumn = () => {
    if (isVariable) wantedName = null;
    change({ series: `${dataset.value}/${column.value}`, unit: null });
  };
  const chooseDataset = () => {
    const columns = draft.numericColumns(dataset.value);
    const chosen = draft.columnMeant(dataset.value, column.value) ?? columns[0] ?? column.value;
    setChoices(column, columns, chosen);
    chooseColumn();
  };
  const rename = () => {
    wantedName = name.value.trim();
    change({});
  };

  const own = { "data-path": path.join(".") };
  const dataset = select(draft.datasetChoices(), firstDataset, chooseDataset, own);
  const meant = draft.columnMeant(firstDataset, firstColumn) ?? firstColumn;
  const column = select(draft.numericColumns(firstDataset), meant, chooseColumn);
  const name = h("input", { value: start.name, placeholder: firstColumn, onchange: rename });
  const unit = h("input", {
    value: start.unit,
    onchange: () => change({ unit: unit.value.trim() }),
  });
  const transform = (chosen) => change({ transform: chosen, unit: null });
  const aggregate = (chosen) => change({ aggregate: chosen });
  const stationary = (checked) => change({ stationary: checked });
  return h(
    "fieldset",
    { class: "series" },
    h("legend", {}, title),
    h(
      "div",
      { class: "grid tight" },
      field("Dataset", dataset),
      field("Column", column),
      field("Transform", select(TRANSFORMS, start.transform, transform)),
      field("Aggregate", select(AGGREGATES, start.aggregate, aggregate)),
      field("Name in results", name),
      field("Unit", unit),
    ),
    h(
      "div",
      { class: "row fine" },
      isVariable && checkbox("Stationary (for Bayesian priors)", start.stationary, stationary),
      otherOptions(start),
      h("span", { class: "actions" }, actions),
    ),
  );
}

/** Options without a control still act on the series, so they are shown. */
function otherOptions(series) {
  const acts = ([option, value]) =>
    !WITH_CONTROLS.includes(option) && value !== null && !(option === "scale" && value === 1);
  const said = Object.entries(series).filter(acts);
  const text = said.map(([option, value]) => `${words(option)}: ${value}`).join(". ");
  return text && h("span", { class: "muted" }, text);
}

/** Applies `changes`. A variable keeps a name of its own, and what mentions it follows it. */
function update(draft, { holder, key, path }, changes) {
  const old = holder[key];
  const series = specs.expanded(old);
  for (const [option, value] of Object.entries(changes)) specs.assign(series, option, value);
  holder[key] = series;

  const member = path[0] === "variations" && draft.spec.variations[path[1]];
  const variables = specs.variablesOf(member || specs.baseOf(draft.spec));
  if (variables.includes(series)) {
    const taken = variables.filter((other) => other !== series).map(specs.labelOf);
    const stem = specs.labelOf(series);
    for (let copy = 2; taken.includes(specs.labelOf(series)); copy++)
      series.name = `${stem}_${copy}`;
    specs.renameVariable(member || draft.spec, specs.labelOf(old), specs.labelOf(series));
  }
  if (Object.keys(series).length === 1) holder[key] = series.series;
}
