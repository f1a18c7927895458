// The spec being edited, and the datasets that it can read.

import { getAll } from "../api.js";

export class Draft {
  /** Called after every change. */
  onChange = () => {};
  /** Called when the form must be drawn anew, with the path of the control to focus. */
  onReshape = () => {};
  datasets = new Map();
  /** Controls that depend on other controls put themselves in order here. */
  dependants = [];

  constructor(spec) {
    this.spec = spec;
  }

  async loadDatasets() {
    const all = await getAll("/v1/datasets");
    this.datasets = new Map(all.map((dataset) => [dataset.name, dataset]));
  }

  datasetChoices() {
    const text = ({ name, simulated }) => (simulated ? `${name} (simulated)` : name);
    return [...this.datasets.values()].map((dataset) => [dataset.name, text(dataset)]);
  }

  numericColumns(dataset) {
    const columns = this.datasets.get(dataset)?.columns ?? [];
    return columns.filter(({ type }) => type === "number").map(({ name }) => name);
  }

  /** The server forgives letter case and stray spaces, so the form does too. */
  columnMeant(dataset, column) {
    const folded = (name) => String(name).trim().toLowerCase();
    const columns = this.numericColumns(dataset);
    if (columns.includes(column)) return column;
    return columns.find((name) => folded(name) === folded(column));
  }

  changed() {
    for (const refresh of this.dependants) refresh();
    this.onChange();
  }

  reshaped(focus) {
    this.onReshape(focus);
    this.onChange();
  }
}
