// Finding and changing things in a spec of any kind. It may be half-written: nothing is assumed.

// The fields that hold a series, or a list of them, with what the form calls each.
export const SERIES_FIELDS = new Map([
  ["variables", "Variable"],
  ["exogenous", "Exogenous variable"],
  ["surprises", "Surprise"],
  ["surprise", "Surprise"],
  ["instrument", "Instrument"],
  ["shock", "Shock series"],
  ["policy", "Policy variable"],
  ["controls", "Control"],
  ["series", "Series"],
  ["responses", "Response"],
  ["released", "Released value"],
  ["expected", "Expected value"],
  ["flag", "Event flag"],
  ["predictors", "Predictor"],
  ["price", "Price"],
  ["policy_rate", "Policy rate"],
  ["unscheduled", "Flag of unscheduled events"],
  ["meetings", "Meetings"],
]);
const PATH_FIELDS = [...SERIES_FIELDS.keys(), "where", "unless"];
// The fields that mention a variable by its name in results.
const MENTIONS = ["variable", "relative_to", "indicator", "scale_to", "block", "shocks"];
const COLUMN_PATH = /^([A-Za-z0-9][\w.-]*)\/(.+)$/;

export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isPath(value) {
  return typeof value === "string" && COLUMN_PATH.test(value);
}

export function isSeries(value) {
  return isPath(isObject(value) ? value.series : value);
}

/** A series in its long form, as a copy. */
export function expanded(series) {
  return isObject(series) ? { ...series } : { series };
}

/** [dataset, column] */
export function partsOf(series) {
  return COLUMN_PATH.exec(expanded(series).series).slice(1);
}

export function labelOf(series) {
  return series.name || partsOf(series)[1];
}

/** Every place in `holder`, outermost first. `field` is the nearest key that is not an index. */
function* places(holder, path = []) {
  if (typeof holder !== "object" || holder === null) return;
  for (const [key, value] of Object.entries(holder)) {
    const field = Array.isArray(holder) ? path.at(-1) : key;
    yield { holder, key, value, field, path: [...path, key] };
    yield* places(value, [...path, key]);
  }
}

/** The places that hold one series, a list of series, or the name of a dataset. */
export function choicesIn(spec) {
  return [...places(spec)].filter(({ holder, key, value, path }) => {
    if (key === "dataset") return typeof value === "string";
    if (!SERIES_FIELDS.has(key)) return false;
    if (!Array.isArray(value)) return key !== "series" && isSeries(value);
    // A forecast's `variables` are stems of column names.
    return (
      value.some(isSeries) || (!value.length && !path.includes("forecasts") && !holder.dataset)
    );
  });
}

function* datasetMentions(spec) {
  for (const place of places(spec)) {
    const { field, value } = place;
    if (field === "dataset" && typeof value === "string") yield [place, value];
    else if (PATH_FIELDS.includes(field) && isPath(value)) yield [place, partsOf(value)[0]];
  }
}

export function datasetsRead(spec) {
  return [...new Set([...datasetMentions(spec)].map(([, name]) => name))];
}

export function replaceDataset(spec, old, name) {
  for (const [{ holder, key, value }, read] of datasetMentions(spec)) {
    if (read === old) holder[key] = name + value.slice(old.length);
  }
}

/** Makes restrictions, the normalisation and the like follow a variable to its new name. */
export function renameVariable(scope, old, name) {
  const renamed = ([variable, value]) => [variable === old ? name : variable, value];
  // Innermost first, because the loop replaces the objects that hold restrictions.
  for (const { holder, key, value, field, path } of [...places(scope)].reverse()) {
    const mentions = MENTIONS.includes(field) || path[0] === "same_shocks";
    if (mentions && value === old) holder[key] = name;
    // Sign restrictions are {shocks: {shock: {variable: restriction}}}.
    if (path.at(-2) === "shocks" && isObject(holder) && isObject(value)) {
      holder[key] = Object.fromEntries(Object.entries(value).map(renamed));
    }
  }
}

/** The run's own spec, which in a comparison is the base. */
export function baseOf(spec) {
  return isObject(spec.base) ? spec.base : spec;
}

/** The series that results name and that other fields may mention. */
export function variablesOf(spec) {
  const lists = [spec.estimator?.surprises, spec.variables, spec.series];
  return lists.filter(Array.isArray).flat().filter(isSeries);
}

/** Sets a field, or removes it when `value` says nothing. */
export function assign(holder, key, value) {
  if (value === "" || value === false || value == null) delete holder[key];
  else holder[key] = value;
}
