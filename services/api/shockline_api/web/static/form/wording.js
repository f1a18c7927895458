// What the form calls things, and which it puts in front. None of this is needed for a field to
// appear: without an entry here it is named after its key, and folded away until it is set.
//
// An entry is the end of a dotted path. List positions and users' own names are skipped, and an
// estimator or identification may stand as its `type`.

import { words } from "../format.js";
import { isObject, own } from "../values.js";

// In the order in which they are shown.
const IN_FRONT = `
  title shocks.name events.name assets.name blocks.name dataset series variables rates rate_unit
  stock decompose.scale_to surprise surprises responses shock policy instrument
  transform aggregate variables.label variables.unit surprise_bvar.surprises.label
  surprise_bvar.surprises.unit estimator type lags horizon bands levels revisions prior replications draws
  count response identification identification.shocks factors.shocks fat_tails.shocks controls interactions
  blocks predictors purge.forecasts flag windows match match.run match.variables variations
  normalize size sign at_least at_most horizons relative_to narrative.variable contribution
  start end seed publish`
  .trim()
  .split(/\s+/);
// Common elsewhere, but not here.
const FOLDED = /^(sign\.sample\.|shock_sample\.|shocks\.sample\.|run\.(title|seed|publish))/;

const LABELS = {
  title: "Name of the run",
  publish: "Publish as",
  estimator: "Estimator",
  levels: "Band levels",
  "variables.levels": "Levels",
  "sample.start": "Sample start",
  "sample.end": "Sample end",
  "sample.exclude": "Dates left out",
  "sample.exclude_as_lags": "Leave them out as lags too",
  "identification.sample.start": "Instruments from",
  "identification.sample.end": "Instruments to",
  "identification.sample.exclude": "Instruments left out",
  "observed.sample.start": "Shocks from",
  "observed.sample.end": "Shocks to",
  "observed.sample.exclude": "Shocks left out",
  "observed.shock": "Shock series",
  "panel.shock": "Shock series",
  "cholesky.shocks": "Shocks to report",
  "sign.shocks": "Signs of the responses",
  policy: "Policy variable",
  normalize: "Size of the shocks",
  "comparison.normalize": "Size of the shocks in all members",
  "normalize.variable": "Scale shocks to move",
  "normalize.size": "On impact by",
  name: "Name in results",
  where: "Only where",
  unless: "Except where",
  rates: "Rate surprises",
  rate_unit: "Unit of the rates",
  stock: "Stock price surprise",
  run: "Responses from",
  count: "Number of factors",
  variations: "Members",
  exogenous: "Exogenous regressors",
  narrative: "Narrative restrictions",
  rule: "Policy rule",
  vintages: "Pinned vintages",
};
// What one item of a list is called, where dropping an s does not give it.
const NOUNS = {
  series: "Series",
  exclude: "Exclusion",
  omit_surprises: "Period",
  stock_missing: "Event",
  joined: "Further set",
  grid: "Axis",
  "scenario.shocks": "Scenario",
  same_shocks: "Common name",
};
// Values, and shapes by their schema's title or their kind.
const CHOICES = {
  "estimator:var": "VAR",
  "estimator:bvar": "Bayesian VAR",
  "estimator:surprise_bvar": "Bayesian VAR with surprises",
  "estimator:lp": "Local projections",
  "estimator:blp": "Bayesian local projections",
  "identification:cholesky": "Cholesky ordering",
  "identification:long_run": "Long-run restrictions",
  "identification:proxy": "External instruments",
  "identification:sign": "Sign restrictions",
  "identification:observed": "Observed shock",
  "transform:null": "As it is",
  "aggregate:null": "None",
  "trend:null": "None",
  "normalize:null": "One standard deviation",
  "comparison.normalize:null": "As in the model",
  "normalize:Normalization": "A given impact",
  "normalize:list": "One for each shock",
  "scenario.shocks:list": "One scenario",
  "scenario.shocks:map": "Several scenarios",
  "run:scalar": "A finished run",
  "run:IrfSpec": "A model to estimate first",
  "exclude:scalar": "Date",
  "omit_surprises:scalar": "Date",
  "stock_missing:scalar": "Date",
  "grid:list": "Values of a field",
  "grid:map": "Named changes",
  "prior:var": "VAR",
  "prior:glp": "Giannone–Lenza–Primiceri",
  ":log100": "100 × log",
  ":diff": "Change",
  ":log100_diff": "Change of 100 × log",
  ":gertler_karadi": "Gertler–Karadi",
  ":anderson_rubin": "Anderson–Rubin",
  ":newey_west": "Newey–West",
  ":driscoll_kraay": "Driscoll–Kraay",
  ":delta": "Delta method",
  ":hc1": "HC1",
  ":hc3": "HC3",
  ":ols": "OLS",
  ":null": "Default",
  ":true": "Yes",
  ":false": "No",
  ":scalar": "One value",
  ":list": "List",
  ":map": "Named sets",
  ":DateRange": "Range of dates",
  ":HorizonRange": "Range of horizons",
};

/** The ends of a place's path, longest and most particular first. */
function endsOf(place) {
  const named = place.lineage.filter(({ role }) => role === "field" || role === null);
  const wordsFor = ({ key, value, parent }) => {
    const tag = isObject(value) && (parent ? value.type : (value.kind ?? "comparison"));
    return [tag, key].filter(Boolean);
  };
  let ends = [String(named[0].key)];
  const all = [ends];
  for (const outer of named.slice(1, 3)) {
    ends = wordsFor(outer).flatMap((word) => ends.map((end) => `${word}.${end}`));
    all.unshift(ends);
  }
  return all.flat();
}

const lookUp = (table, keys) => keys.map((key) => own(table, key)).find(Boolean);

export function isCommon(place) {
  const ends = endsOf(place);
  return ends.some((end) => IN_FRONT.includes(end)) && !ends.some((end) => FOLDED.test(end));
}

/** A field that is not listed goes with the data if it is required, and otherwise last. */
export function rankOf(place) {
  const ranks = endsOf(place).map((end) => IN_FRONT.indexOf(end));
  return (
    ranks.find((rank) => rank >= 0) ??
    (place.required ? IN_FRONT.indexOf("instrument") : IN_FRONT.length)
  );
}

export function labelOf(place) {
  const { parent, key, role } = place;
  if (role === "item") return `${nounOf(parent)} ${Number(key) + 1}`;
  if (role === "entry") return String(key);
  const inherits = parent.isInline && parent.shape?.kind !== "tagged" && parent.key !== "base";
  const spoken = inherits ? `${labelOf(parent)}: ${key.replaceAll("_", " ")}` : words(key);
  return lookUp(LABELS, endsOf(place)) ?? spoken;
}

/** What one of the things in a list or map is called. */
export function nounOf(place) {
  if (place.role !== "field") return "Item";
  return lookUp(NOUNS, endsOf(place)) ?? labelOf(place).replace(/s$/, "");
}

/** `value` is one of a field's values, or names one of its shapes. */
export function choiceText(place, value) {
  const keys = [...endsOf(place), ""].map((end) => `${end}:${value}`);
  const spaced = String(value).replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return lookUp(CHOICES, keys) ?? words(spaced);
}

export function shapeText(place, { kind, schema }) {
  return choiceText(place, kind === "object" ? schema.title : kind);
}

/** An estimator's or identification's name, by its `type`. */
export function methodText(field, type) {
  return CHOICES[`${field}:${type}`] ?? words(String(type));
}
