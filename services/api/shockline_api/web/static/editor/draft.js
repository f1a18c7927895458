// The spec being edited, what it can read, and what the form remembers between drawings.

import { get, getAll } from "../api.js";
import { partsOf } from "../form/names.js";
import { Member, Place } from "../form/place.js";
import { moment } from "../format.js";
import { kindOf, kinds } from "../kinds.js";
import { jobTitle } from "../runs/describe.js";
import { schemaNamed } from "../schema.js";

export class Draft {
  /** Called after every change. */
  onChange = () => {};
  /** Called when the form must be drawn anew, with the path of the control to focus. */
  onReshape = () => {};
  datasets = new Map();
  /** Controls that depend on other controls put themselves in order here. */
  dependants = [];
  /** The folds that are open. */
  opened = new Set();
  /** The fields that the server last refused. */
  faults = [];
  /** How often a series was renamed, and with it whatever mentions it. */
  renames = 0;
  #putAside = new Map();

  constructor(spec) {
    this.spec = spec;
  }

  get root() {
    const unknown = { type: "object", properties: {} };
    return new Place(this, schemaNamed(kinds.get(kindOf(this))?.spec) ?? unknown);
  }

  async loadDatasets() {
    const all = await getAll("/v1/datasets");
    this.datasets = new Map(all.map((dataset) => [dataset.name, dataset]));
  }

  datasetChoices() {
    const text = ({ name, simulated }) => (simulated ? `${name} (simulated)` : name);
    return [...this.datasets.values()].map((dataset) => [dataset.name, text(dataset)]);
  }

  /** The numeric ones, and then those of text if they are wanted too. */
  columns(dataset, withText = false) {
    const columns = this.datasets.get(dataset)?.columns ?? [];
    const types = withText ? ["number", "text"] : ["number"];
    return types
      .flatMap((type) => columns.filter((one) => one.type === type))
      .map(({ name }) => name);
  }

  /** The id and description of recent runs that have impulse responses. */
  async finishedRuns() {
    const { items } = await get("/v1/runs", { kind: "irf", state: "succeeded", limit: 50 });
    return items.map((run) => [run.id, `${jobTitle(run)}, ${moment(run.created_at)}`]);
  }

  /** Keeps what `place` holds under the choice that is left, and returns what the next one had. */
  swap(place, left, next) {
    this.#putAside.set(`${place.path} ${left}`, structuredClone(place.value));
    return this.#putAside.get(`${place.path} ${next}`);
  }

  /** Each place that names a dataset, with that name. */
  *#mentions() {
    for (const place of this.root.walk()) {
      const { key, value, shape } = place;
      if (typeof value !== "string") continue;
      if (key === "dataset") yield [place, value];
      else if (shape?.kind === "series") yield [place, partsOf(value)[0]];
    }
  }

  datasetsRead() {
    return [...new Set([...this.#mentions()].map(([, name]) => name))].filter(Boolean);
  }

  replaceDataset(old, name) {
    for (const [place, read] of this.#mentions()) {
      if (read === old) place.store(name + place.value.slice(old.length));
    }
    for (const model of [this.spec, this.spec.base]) delete model?.vintages?.[old];
  }

  /** A stored spec has every default filled in, which would bury what its author chose. */
  dropDefaults() {
    for (const place of this.root.walk()) {
      const isPatch = place.lineage.some((outer) => outer instanceof Member);
      const isDefault = place.role === "field" && !place.required && !place.isSet;
      if (isDefault && !isPatch && place.value !== undefined) place.store(undefined);
    }
  }

  changed() {
    for (const refresh of [...this.dependants]) refresh();
    this.onChange();
  }

  reshaped(focus) {
    this.onReshape(focus);
    this.onChange();
  }
}
