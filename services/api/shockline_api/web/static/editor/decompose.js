// A decomposition names the columns of one dataset, not series.

import { fill, h } from "../dom.js";
import { checkbox, field, select, setChoices } from "../parts/fields.js";
import { assign } from "./spec.js";

const RATE_UNITS = [
  ["percentage_points", "Percentage points"],
  ["basis_points", "Basis points"],
];

export function decomposeFields(draft) {
  const { spec } = draft;
  const set = (key) => (value) => {
    assign(spec, key, value);
    draft.changed();
  };
  const at = (key) => ({ "data-path": key });
  const rates = () => (Array.isArray(spec.rates) ? spec.rates : []);
  const meant = (column) => draft.columnMeant(spec.dataset, column) ?? column;
  const boxes = h("div", { class: "boxes" });
  const stock = select([], "", set("stock"), at("stock"));
  const scaleTo = select([], "", set("scale_to"), at("scale_to"));

  const toggle = (column) => (checked) => {
    const others = rates().filter((rate) => meant(rate) !== column);
    if (!checked && meant(spec.scale_to) === column) delete spec.scale_to;
    set("rates")(checked ? [...others, column] : others);
  };
  const showColumns = () => {
    const columns = draft.numericColumns(spec.dataset);
    const chosen = rates().map(meant);
    const absent = chosen.filter((rate) => !columns.includes(rate));
    fill(
      boxes,
      absent.map((rate) => checkbox(`${rate} (not found)`, true, toggle(rate))),
      columns.map((column) => checkbox(column, chosen.includes(column), toggle(column))),
    );
    setChoices(stock, columns, meant(spec.stock ?? ""));
  };
  const showScales = () => {
    const last = ["", `The last one chosen (${rates().at(-1) ?? "none"})`];
    setChoices(scaleTo, [last, ...rates().map(meant)], meant(spec.scale_to ?? ""));
  };
  const chooseDataset = (name) => {
    set("dataset")(name);
    showColumns();
  };
  showColumns();
  showScales();
  draft.dependants.push(showScales);

  const dataset = select(draft.datasetChoices(), spec.dataset ?? "", chooseDataset, at("dataset"));
  const unit = select(RATE_UNITS, spec.rate_unit, set("rate_unit"), at("rate_unit"));
  return [
    h("div", { class: "grid" }, field("Dataset", dataset, "One row for each announcement.")),
    h("fieldset", { class: "series" }, h("legend", {}, "Rate surprises"), boxes),
    h(
      "div",
      { class: "grid" },
      field("Unit of the rates", unit),
      field("Scale the rate factor to", scaleTo),
      field("Stock price surprise", stock, "In percent."),
    ),
  ];
}
