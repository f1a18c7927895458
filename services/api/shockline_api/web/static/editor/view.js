// Setting up a run: a form and the spec's JSON, each kept in step with the other.

import { get, post } from "../api.js";
import { understood } from "../data/understood.js";
import { button, card, disclosure, fill, h, heading } from "../dom.js";
import { count } from "../format.js";
import { field, pointAt } from "../parts/fields.js";
import { guarded, notice, prose, simulatedNotice } from "../parts/notices.js";
import { jobTitle, methodOf } from "../runs/describe.js";
import { decomposeFields } from "./decompose.js";
import { Draft } from "./draft.js";
import { lacking, needs } from "./needs.js";
import { seriesFields } from "./series.js";
import { settingFields } from "./settings.js";
import { baseOf, datasetsRead, isObject } from "./spec.js";

/** `#/new/TEMPLATE` starts from a template, and `#/edit/ID?from=...` from an earlier job. */
export async function editorView({ section, name, query }) {
  const template = section === "new" ? await get(`/v1/templates/${name}`) : null;
  const from = query.get("from") === "comparisons" ? "comparisons" : "runs";
  const earlier = template ? null : await get(`/v1/${from}/${name}`);
  // The run must read the datasets that the editor shows.
  const { former_names: _, ...spec } = (template ?? earlier).spec;
  const draft = new Draft(spec);
  // Trying a variant of a run must not overwrite the feed that it published.
  delete draft.spec.publish;
  if (query.has("publish")) draft.spec.publish = query.get("publish");
  await draft.loadDatasets();
  return [
    template
      ? heading(template.title, [
          prose(template.description),
          template.paper && ` After ${template.paper}.`,
        ])
      : heading(`Change and run again: ${jobTitle(earlier)}`),
    editor(draft, template, query.get("next")),
  ];
}

function editor(draft, template, next) {
  const [needed, uploaded, simulated] = Array.from({ length: 3 }, () =>
    h("div", { class: "stack" }),
  );
  const controls = h("fieldset", { class: "stack", "aria-label": "Series and settings" });
  const json = h("textarea", { rows: 22, spellcheck: "false", autocapitalize: "off" });
  const [jsonFault, outlet] = [h("small", { class: "fault", role: "status" }), h("div")];
  let lastLacking = null;

  const controlAt = (path) => controls.querySelector(`[data-path="${CSS.escape(path)}"]`);
  const showData = () => {
    const read = datasetsRead(draft.spec).map((name) => draft.datasets.get(name));
    fill(simulated, simulatedNotice({ simulated: read.some((dataset) => dataset?.simulated) }));
    // Drawn only when it changes, so that a file already chosen there stays chosen.
    if (lastLacking === String(lacking(draft))) return;
    lastLacking = String(lacking(draft));
    fill(needed, needs(draft, template, onSupplied));
  };
  const onSupplied = (dataset) => {
    if (dataset) {
      const summary = `How ${dataset.name} was understood: ${count(dataset.warnings.length, "warning")}`;
      const account = disclosure(summary, understood(dataset));
      account.open = dataset.warnings.length > 0;
      uploaded.append(h("div", { class: "card" }, account));
    }
    draft.reshaped();
    const onward = dataset
      ? uploaded.lastChild.querySelector("summary")
      : needed.querySelector("input, a");
    (onward ?? controls.querySelector("select, input")).focus();
  };
  draft.onReshape = (focus) => {
    draft.dependants = [];
    const series = draft.spec.kind === "decompose" ? decomposeFields(draft) : seriesFields(draft);
    fill(
      controls,
      card("Series", series),
      card("Settings", method(draft.spec), settingFields(draft)),
    );
    if (focus) controlAt(focus)?.focus();
  };
  draft.onChange = () => {
    json.value = JSON.stringify(draft.spec, null, 2);
    showData();
  };
  json.addEventListener("input", () => {
    const { spec, fault } = parsed(json.value);
    jsonFault.textContent = fault ?? "";
    // While the JSON is broken, a change in the form would overwrite what is being typed.
    json.ariaInvalid = controls.disabled = Boolean(fault);
    if (fault) return;
    draft.spec = spec;
    draft.onReshape();
    showData();
  });

  const submit = guarded(outlet, async () => {
    if (controls.disabled) {
      pointAt(json);
      throw new Error(jsonFault.textContent);
    }
    const section = "base" in draft.spec ? "comparisons" : "runs";
    try {
      const job = await post(`/v1/${section}`, draft.spec);
      const onward = next ? `?${new URLSearchParams({ next })}` : "";
      if (form.isConnected) location.hash = `#/${section}/${job.id}${onward}`;
    } catch (problem) {
      if (!problem.field) throw problem;
      fill(
        outlet,
        refusal(problem, () => nearest(problem.field, controlAt) ?? json),
      );
    }
  });
  const hint = "Priors, restrictions, bands and every other option. The form follows as you type.";
  const form = h(
    "form",
    { class: "stack", onsubmit: submit },
    controls,
    h(
      "div",
      { class: "card" },
      disclosure("The whole spec as JSON", field("Spec", json, hint), jsonFault),
    ),
    outlet,
    h("div", { class: "row" }, h("button", { class: "primary" }, "Run")),
  );
  draft.reshaped();
  return [simulated, uploaded, needed, form];
}

function method(spec) {
  const base = baseOf(spec);
  const varied = spec.variations ?? spec.grid;
  const members = isObject(varied) && Object.keys(varied).join("; ");
  return [
    base.kind === "irf" && h("p", {}, `${methodOf(base)}. Change the method in the JSON below.`),
    members && h("p", {}, `Compares: ${members}. These settings hold unless a member has its own.`),
  ];
}

function parsed(text) {
  try {
    const spec = JSON.parse(text);
    return isObject(spec) ? { spec } : { fault: "A spec is a JSON object, in { and }." };
  } catch (error) {
    return { fault: `The spec is not valid JSON. ${error.message}` };
  }
}

/** The control of a dotted field, or of the series that it is part of. */
function nearest(path, controlAt) {
  const steps = path.split(".");
  const candidates = [path, `base.${path}`, `${path}.start`, steps.slice(0, -1).join(".")];
  return candidates.map(controlAt).find(Boolean);
}

function refusal(problem, control) {
  const go = button(`Go to ${problem.field}`, () => pointAt(control()));
  return notice("error", h("p", {}, prose(problem.message)), go);
}
