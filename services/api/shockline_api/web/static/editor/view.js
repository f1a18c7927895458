// Setting up a run: a form and the spec's JSON, each kept in step with the other.

import { post } from "../api.js";
import { understood } from "../data/understood.js";
import { disclosure, fill, h } from "../dom.js";
import { count } from "../format.js";
import { field, pointAt, unfold } from "../parts/fields.js";
import { guarded, notice, prose, simulatedNotice } from "../parts/notices.js";
import { sectionOf } from "../runs/describe.js";
import { isObject } from "../values.js";
import { controlAt, faultsOf, showFaults } from "./faults.js";
import { lacking, needs } from "./needs.js";
import { sections } from "./sections.js";
import { startOf } from "./starts.js";

export async function editorView(address) {
  const { draft, top, template } = await startOf(address);
  return [top, editor(draft, template, address.query.get("next"))];
}

function editor(draft, template, next) {
  const [needed, uploaded, simulated] = Array.from({ length: 3 }, () =>
    h("div", { class: "stack" }),
  );
  const controls = h("fieldset", { class: "stack", "aria-label": "Series and settings" });
  const json = h("textarea", { rows: 22, spellcheck: "false", autocapitalize: "off" });
  const [jsonFault, outlet] = [h("small", { class: "fault", role: "status" }), h("div")];
  let lastLacking = null;

  const showData = () => {
    const read = draft.datasetsRead().map((name) => draft.datasets.get(name));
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
    fill(controls, sections(draft.root));
    if (focus) controlAt(controls, focus)?.focus();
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
    for (const old of controls.querySelectorAll(".notice.error")) old.remove();
    const section = sectionOf(draft);
    try {
      const job = await post(`/v1/${section}`, draft.spec);
      const onward = next ? `?${new URLSearchParams({ next })}` : "";
      if (form.isConnected) location.hash = `#/${section}/${job.id}${onward}`;
    } catch (problem) {
      if (!problem.field) throw problem;
      const faults = faultsOf(problem, draft.spec);
      draft.faults = faults.map(([path]) => path);
      draft.reshaped();
      const said = ([path, message]) => notice("error", prose(`${path}: ${message}`));
      fill(outlet, showFaults(controls, faults).map(said));
    }
  });
  const hint = "What the form sends, to keep or to paste over. The form follows as you type.";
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
    h("div", { class: "row launch" }, h("button", { class: "primary" }, "Run")),
  );
  // The browser cannot point at an empty field inside a closed fold.
  form.addEventListener("invalid", ({ target }) => unfold(target), { capture: true });
  draft.reshaped();
  return [simulated, uploaded, needed, form];
}

function parsed(text) {
  try {
    const spec = JSON.parse(text);
    return isObject(spec) ? { spec } : { fault: "A spec is a JSON object, in { and }." };
  } catch (error) {
    return { fault: `The spec is not valid JSON. ${error.message}` };
  }
}
