// The names that one part of a spec gives and another mentions. A spec may be half-written.

import { isObject, renamedKey } from "../values.js";

// Fields that mention a series by its name in results.
const VARIABLE_FIELDS = `variable relative_to indicator block block_exogenous newey_west_for
  scale_to anchor raises highest unit_effect`.split(/\s+/);
// Fields that name a column of the dataset beside them.
const COLUMN_FIELDS = `rates stock scale_to drop fallback bid ask institution
  quarter_column`.split(/\s+/);

/** [dataset, column] of a series in either form. */
export function partsOf(series) {
  const path = isObject(series) ? series.series : series;
  return /^([^/]*)\/(.*)$/.exec(typeof path === "string" ? path : "")?.slice(1) ?? ["", ""];
}

export function nameOf(series) {
  return series?.name || partsOf(series)[1];
}

const namesIn = (...parts) => [...new Set(parts.flat().map(nameOf).filter(Boolean))];

/** The names that a model's results give its series. */
export function variablesOf(model) {
  const { estimator, variables, series, identification: how } = model ?? {};
  const observed = [how?.shock, how?.policy, model?.shock, model?.policy];
  return namesIn(estimator?.surprises, variables, Array.isArray(series) ? series : [], ...observed);
}

function shocksOf(model) {
  const { type, shocks, shock, state } = model?.identification ?? {};
  if (isObject(shocks)) return Object.keys(shocks);
  if (Array.isArray(shocks)) return shocks.map((one) => one?.name ?? one);
  if (type === "observed") return state ? [] : namesIn(shock);
  return type ? variablesOf(model) : [];
}

/** The place of the nearest model: one around `place`, or the one that its spec builds on. */
export function modelAround(place) {
  const candidates = place.lineage.slice(1).flatMap((outer) => {
    const inner = ["base", "run"].filter((key) => isObject(outer.value?.[key]));
    return [outer, ...inner.map((key) => outer.child(key))];
  });
  const isModel = ({ value }) =>
    isObject(value) &&
    ("kind" in value || Array.isArray(value.series)) &&
    variablesOf(value).length;
  return candidates.find(isModel);
}

/** What a field of names can hold. None means that the form cannot know, and takes any text. */
export function namesFor(place) {
  const field = place.lineage.find(({ role }) => role === "field");
  const { key, parent, draft } = field;
  const holder = parent.value;
  const dataset = holder?.dataset ?? partsOf(holder)[0];
  const mayBeText = ["institution", "quarter_column"].includes(key);
  if (COLUMN_FIELDS.includes(key) && dataset) return draft.columns(dataset, mayBeText);
  const model = modelAround(place)?.value;
  if (key === "exogenous_responses") return namesIn(holder?.exogenous);
  if (VARIABLE_FIELDS.includes(key) || (key === "shocks" && holder?.type === "cholesky")) {
    return variablesOf(model);
  }
  if (key === "variables" && parent.key === "match") return variablesOf(model);
  // A comparison's own list may use the names that its members share.
  const ofShocks = key === "shock" || (key === "shocks" && holder?.kind === "scenario");
  return ofShocks && !draft.spec.base ? shocksOf(model) : [];
}

/** Makes restrictions, the normalisation and the like follow a model's series to its new name. */
export function follow(model, old, name) {
  const { root } = model.draft;
  const scope = ["base", "run"].includes(model.key) ? root : model;
  for (const place of scope.walk()) {
    const { value, parent } = place;
    const nearest = parent && modelAround(place);
    // A comparison's member has its base's series, unless it lists its own.
    const inherits = model.key === "base" && nearest?.patch && !nearest.patch.variables;
    if (nearest?.path !== model.path && !inherits) continue;
    const field = place.lineage.find(({ role }) => role === "field");
    const isRecursive = nearest.value.identification?.type === "cholesky";
    const mentions =
      VARIABLE_FIELDS.includes(field.key) ||
      (field.key === "variables" && field.parent.key === "match") ||
      field.key === "same_shocks" ||
      (isRecursive && ["shock", "shocks"].includes(field.key));
    if (mentions && value === old) place.store(name);
    const keyed =
      place.key === "coefficients" || (place.role === "entry" && field.key === "shocks");
    if (keyed && isObject(value) && Object.hasOwn(value, old)) {
      place.store(renamedKey(value, old, name));
    }
  }
}
