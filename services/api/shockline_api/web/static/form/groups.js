// The frames around controls: hints, groups, folds, and parts that follow the rest of the spec.

import { button, fill, h } from "../dom.js";
import { prose } from "../parts/notices.js";
import { same } from "../values.js";
import { labelOf } from "./wording.js";

export function hintOf(place) {
  const { role, key, parent, schema } = place;
  // A range of dates has no frame of its own, so its first field says what it is for.
  const range = key === "start" && parent.isInline && parent;
  const { title, description } = range ? range.objectSchema : {};
  const purpose = range && [range.schema.description, title !== "Sample" && description];
  const text = role === "field" && [purpose, schema.description].flat().filter(Boolean).join(" ");
  return text ? prose(text) : null;
}

/** `kind` is "box" for one thing with several controls, or "set" for a list of things. */
export function group(place, kind, ...children) {
  const hint = hintOf(place);
  return h(
    "fieldset",
    { class: `group ${kind}`, "data-path": place.path },
    h("legend", {}, labelOf(place)),
    hint && h("small", {}, hint),
    children,
  );
}

/** A button that changes the form's shape. `act` returns the path that should get the focus. */
export function action(place, step, text, act, label = null) {
  const named = { class: step.startsWith("add") ? "small" : "small quiet", "aria-label": label };
  const onclick = () => place.draft.reshaped(act());
  return button(text, onclick, { ...named, "data-path": `${place.path}#${step}` });
}

/** Entries are {front, draw}. Those that are not in front are drawn when their fold opens. */
export function arranged(place, entries, { name = "", summary = "More options", tools = [] } = {}) {
  const { opened } = place.draft;
  const [front, folded] = [true, false].map((side) => entries.filter((one) => one.front === side));
  const drawn = (some) => some.map(({ draw }) => draw());
  const id = `${place.path}#${name}`;
  const inside = h("div", { class: "fields" });
  const reveal = () => inside.hasChildNodes() || fill(inside, drawn(folded));
  const fold = h(
    "details",
    { open: opened.has(id) },
    h("summary", { onclick: reveal }, summary),
    inside,
  );
  fold.addEventListener("toggle", () => {
    if (fold.open) reveal();
    opened[fold.open ? "add" : "delete"](id);
  });
  if (fold.open) reveal();
  return [
    front.length > 0 && h("div", { class: "fields" }, drawn(front)),
    h(
      "div",
      { class: "foot" },
      tools.length > 0 && h("div", { class: "tools" }, tools),
      folded.length > 0 && fold,
    ),
  ];
}

/** Draws `draw(state)` again whenever another control changes what `read` gives. */
export function following(draft, read, draw) {
  let state = structuredClone(read());
  const outlet = h("div", { class: "follower" }, draw(state));
  draft.dependants.push(() => {
    if (same(state, read())) return;
    state = structuredClone(read());
    fill(outlet, draw(state));
  });
  return outlet;
}
