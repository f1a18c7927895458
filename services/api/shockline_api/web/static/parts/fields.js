// Labelled form controls.

import { fill, h, newId } from "../dom.js";

export function field(label, control, hint) {
  control.id = newId();
  const help = hint && h("small", { id: newId() }, hint);
  if (help) control.setAttribute("aria-describedby", help.id);
  return h("div", { class: "field" }, h("label", { for: control.id }, label), control, help);
}

/** `choices` are values or [value, text] pairs. */
export function select(choices, value, onchange, attributes = {}) {
  const control = h("select", attributes);
  setChoices(control, choices, value);
  if (onchange) control.addEventListener("change", () => onchange(control.value));
  return control;
}

/** A value that is not among the choices stays chosen, and is marked: nothing is swapped quietly. */
export function setChoices(control, choices, value) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  const chosen = String(value ?? pairs[0]?.[0] ?? "");
  if (!pairs.some(([known]) => known === chosen)) {
    pairs.unshift([chosen, chosen ? `${chosen} (not found)` : "Choose…"]);
  }
  fill(
    control,
    pairs.map(([option, text]) => h("option", { value: option }, text)),
  );
  control.value = chosen;
}

export function checkbox(label, checked, onchange, attributes = {}) {
  const box = h("input", { type: "checkbox", checked, ...attributes });
  box.addEventListener("change", () => onchange(box.checked));
  return h("label", { class: "check" }, box, label);
}

/** Marks the control that the server found fault with, and takes the reader there. */
export function pointAt(control) {
  control.ariaInvalid = true;
  control.addEventListener("input", () => (control.ariaInvalid = null), { once: true });
  unfold(control);
  control.focus();
}

export function unfold(element) {
  const fold = element.parentElement?.closest("details");
  if (!fold) return;
  fold.open = true;
  unfold(fold);
}
