// The sample, and the other settings that most runs change.

import { h } from "../dom.js";
import { field, select, setChoices } from "../parts/fields.js";
import { assign, baseOf, isObject, labelOf, variablesOf } from "./spec.js";

export function settingFields(draft) {
  const base = baseOf(draft.spec);
  const isComparison = base !== draft.spec;
  const prefix = isComparison ? "base." : "";

  const input = (path, value, store, attributes) => {
    const control = h("input", { value, "data-path": prefix + path, ...attributes });
    control.addEventListener("input", () => {
      const text = control.value.trim();
      store(text && control.type === "number" ? Number(text) : text);
      draft.changed();
    });
    return control;
  };
  const plain = (key, attributes) =>
    input(key, base[key], (value) => assign(base, key, value), attributes);
  const whole = (key, placeholder) => plain(key, { type: "number", min: 0, placeholder });
  const edge = (key, placeholder) => {
    const store = (value) => {
      if (!isObject(base.sample)) base.sample = {};
      assign(base.sample, key, value);
    };
    return input(`sample.${key}`, base.sample?.[key], store, { placeholder });
  };

  return [
    h(
      "div",
      { class: "grid" },
      field("Sample start", edge("start", "The earliest possible"), "Such as 1990-01 or 1990-Q1."),
      field("Sample end", edge("end", "The latest possible"), "Included in the sample."),
      base.kind === "irf" && [
        field("Lags", whole("lags", "12"), "The first ones come out of the sample."),
        field("Horizon", whole("horizon", "36"), "Periods after the shock."),
        normalization(draft),
      ],
      field("Seed", whole("seed", "Drawn for you"), "The same seed gives the same numbers."),
      !isComparison &&
        field("Publish as", plain("publish"), "Optional: a name for later runs to read."),
    ),
    exclusions(base.sample?.exclude),
    pins(base.vintages),
  ];
}

function normalization(draft) {
  const base = baseOf(draft.spec);
  // A comparison's own normalisation overrides its base's.
  const holder = base.normalize && !draft.spec.normalize ? base : draft.spec;
  const store = () => {
    const scale = { variable: variable.value, size: size.value === "" ? 1 : Number(size.value) };
    assign(holder, "normalize", variable.value && scale);
    draft.changed();
  };
  const variable = select([], "", store, { "data-path": "normalize.variable" });
  const given = { value: holder.normalize?.size, "data-path": "normalize.size", oninput: store };
  const size = h("input", { type: "number", step: "any", placeholder: "1", ...given });
  const refresh = () => {
    const names = variablesOf(base).map(labelOf);
    setChoices(variable, [["", "Do not rescale"], ...names], holder.normalize?.variable);
    size.disabled = !variable.value;
  };
  refresh();
  draft.dependants.push(refresh);
  return [
    field("Scale shocks to move", variable),
    field("On impact by", size, "In that variable’s units."),
  ];
}

function exclusions(excluded) {
  if (!Array.isArray(excluded) || !excluded.length) return null;
  const text = (one) =>
    isObject(one) ? `${one.start ?? "the start"} to ${one.end ?? "the end"}` : one;
  return h(
    "p",
    { class: "muted fine" },
    `Left out of the sample: ${excluded.map(text).join(", ")}.`,
  );
}

function pins(vintages) {
  const pinned = Object.entries(isObject(vintages) ? vintages : {});
  const text = pinned.map(([name, vintage]) => `vintage ${vintage} of ${name}`).join(", ");
  return text && h("p", { class: "muted fine" }, `Reads ${text}, even if there is a later one.`);
}
