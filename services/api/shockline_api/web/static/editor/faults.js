// Putting the server's refusal beside the fields that caused it.

import { newId } from "../dom.js";
import { pointAt } from "../parts/fields.js";
import { notice, prose } from "../parts/notices.js";

/** Each [field, message]. A refusal of the request's form lists several as "field: why; ...". */
export function faultsOf({ code, field, message }, spec) {
  const listed = code === "invalid_request" && message.startsWith(`${field}: `);
  const parts = listed ? message.split(/; (?=\w+(?:\.[^:;]+)?: )/) : [`${field}: ${message}`];
  const faults = new Map();
  for (const part of parts) {
    const at = part.indexOf(": ", part.startsWith(field) ? field.length : 0);
    const path = part.slice(0, at);
    // Planning speaks of a member's fields as if it stood alone.
    const inBase = "base" in spec && !/^(base|variations|grid|same_shocks)\b/.test(path);
    const whole = inBase && !(path.split(".")[0] in spec) ? `base.${path}` : path;
    // A field that can take several forms is refused once for each.
    const earlier = faults.has(whole) ? `${faults.get(whole)}. Or: ` : "";
    faults.set(whole, earlier + part.slice(at + 2));
  }
  return [...faults];
}

export function controlAt(form, path) {
  const found = form.querySelector(`[data-path="${CSS.escape(path)}"]`);
  const controls = "select, input, button";
  return !found || found.matches(controls) ? found : found.querySelector(controls);
}

/** The element of a field, of the first field inside it, or of the nearest one around it. */
function nearest(form, path) {
  const steps = path.split(".");
  for (let depth = steps.length; depth > 0; depth--) {
    const start = CSS.escape(steps.slice(0, depth).join("."));
    const found =
      form.querySelector(`[data-path="${start}"]`) ??
      form.querySelector(`[data-path^="${start}."]`);
    if (found) return found;
  }
  return null;
}

/** Returns the faults that have no field in the form. The first that has one gets the focus. */
export function showFaults(form, faults) {
  const placed = faults.filter(([path]) => nearest(form, path));
  for (const [path, message] of placed.toReversed()) {
    const element = nearest(form, path);
    const said = notice("error", prose(message));
    said.id = newId();
    const frame = element.closest(".field, fieldset");
    if (frame.matches(".series > .fields > .field")) frame.parentElement.append(said);
    else if (frame.matches(".field")) frame.insertBefore(said, frame.querySelector("small"));
    else frame.querySelector("legend").after(said);
    frame.addEventListener("input", () => said.remove(), { once: true });
    const control = controlAt(form, element.dataset.path);
    control.setAttribute("aria-describedby", said.id);
    pointAt(control);
    said.scrollIntoView({ block: "center" });
  }
  return faults.filter((fault) => !placed.includes(fault));
}
