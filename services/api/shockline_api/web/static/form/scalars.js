// Controls for one number, word, name or truth value, and for short lists of them.

import { fill, h, newId } from "../dom.js";
import { checkbox, field, select } from "../parts/fields.js";
import { allowsNull, choicesOf, shapesOf } from "../schema.js";
import { following, group, hintOf } from "./groups.js";
import { namesFor } from "./names.js";
import { choiceText, labelOf } from "./wording.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const isNumeric = ({ type }) => type === "number" || type === "integer";
/** Null is worth offering only where it differs from saying nothing. */
const offersNull = (schema) => allowsNull(schema) && schema.default != null;

export function scalar(place, shape, label = labelOf(place)) {
  const { choices, open } = choicesOf(shape);
  const at = { "data-path": place.path, required: place.required };
  const labelled = (control) => field(label, control, hintOf(place));
  if (place.key === "dataset") return labelled(datasetSelect(place, at));
  if (!open && typeof place.schema.default === "boolean" && choices.length === 2) {
    const box = checkbox(label, place.effective === true, (checked) => place.choose(checked), at);
    return h("div", { class: "field flag" }, box, h("small", {}, hintOf(place)));
  }
  if (!open) return labelled(choiceSelect(place, choices, at));
  if (shape.branches.some(isNumeric)) return labelled(textInput(place, shape, at));
  const draw = (names) =>
    labelled(names.length ? nameSelect(place, names, at) : textInput(place, shape, at));
  return following(
    place.draft,
    () => [namesFor(place), ...mention(place)],
    ([names]) => draw(names),
  );
}

/** A name can be changed from outside, when its variable is renamed. Its own edits do not count. */
function mention(place) {
  return namesFor(place).length ? [place.draft.renames] : [];
}

/** The [value, text] pairs of a list of choices, with null among them where it means something. */
export function choicePairs(place, choices) {
  const { schema, required } = place;
  const pairs = choices.map((choice) => [String(choice), choiceText(place, choice)]);
  if (offersNull(schema)) return [...pairs, ["null", "None"]];
  return !required && schema.default == null
    ? [["null", choiceText(place, null)], ...pairs]
    : pairs;
}

function choiceSelect(place, choices, at) {
  const choose = (text) => place.choose(choices.find((choice) => String(choice) === text) ?? null);
  const chosen = place.effective ?? (place.required ? "" : null);
  return select(choicePairs(place, choices), String(chosen), choose, at);
}

function datasetSelect(place, at) {
  const none = place.required ? [] : [["", "None"]];
  const choices = [...none, ...place.draft.datasetChoices()];
  return select(choices, place.value ?? "", (name) => place.choose(name || undefined), at);
}

function nameSelect(place, names, at) {
  const none = place.required || place.schema.default ? [] : [["", "Default"]];
  const choose = (name) => place.choose(name || undefined);
  return select([...none, ...names], meant(names, place.effective ?? ""), choose, at);
}

/** The server forgives letter case and stray spaces in a column's name, so the form does too. */
export function meant(names, name) {
  const folded = (text) => String(text).trim().toLowerCase();
  return names.includes(name) ? name : (names.find((one) => folded(one) === folded(name)) ?? name);
}

/** Text that is no number goes to the server as it is, to be refused by name. */
function parsed(text, shape, nullable) {
  const number = text.replace("−", "-");
  if (shape.branches.some(isNumeric) && NUMBER.test(number)) return Number(number);
  if (nullable && /^(none|null)$/i.test(text)) return null;
  const { choices } = choicesOf(shape);
  return choices.find((choice) => String(choice) === text.toLowerCase()) ?? text;
}

function textInput(place, shape, at) {
  const { schema } = place;
  const nullable = offersNull(schema) || (place.role === "item" && allowsNull(schema));
  const written = (value) => (value === null && nullable ? "none" : value);
  const example = shape.schema.examples?.[0];
  const placeholder = schema.default ?? (example && `Such as ${example}`);
  const control = h("input", {
    value: written(place.value),
    placeholder,
    autocomplete: "off",
    ...at,
  });
  control.addEventListener("input", () => {
    const text = control.value.trim();
    place.choose(text ? parsed(text, shape, nullable) : undefined);
  });
  const words = [...choicesOf(shape).choices, ...(nullable ? ["none"] : [])];
  if (words.length) suggest(control, Promise.resolve(words.map((word) => [word])));
  if (place.key === "run") suggest(control, place.draft.finishedRuns());
  return control;
}

/** Offers the [value, text] pairs that `coming` resolves to. They are a help, so may fail. */
function suggest(control, coming) {
  const list = h("datalist", { id: newId() });
  control.setAttribute("list", list.id);
  const option = ([value, text]) => h("option", { value: String(value) }, text);
  const offer = (pairs) => {
    fill(list, pairs.map(option));
    control.after(list);
  };
  coming.then(offer, () => {});
}

/** One control for a whole list of numbers, choices or known names. Otherwise `rows()` draws it. */
export function shortList(place, { schema }, rows) {
  const [item, other] = shapesOf(schema.items ?? {});
  if (other || item?.kind !== "scalar") return rows();
  const { choices, open } = choicesOf(item);
  if (!open) return boxes(place, choices, (choice) => choiceText(place, choice));
  if (item.branches.some(isNumeric)) return numbers(place, item, allowsNull(schema.items));
  const draw = ([names]) => (names.length ? boxes(place, names, String) : rows());
  return following(place.draft, () => [namesFor(place), ...mention(place)], draw);
}

const listAt = (place) => (Array.isArray(place.effective) ? place.effective : []);

/** An empty list is said only where the default is another list. */
export function chooseList(place, list) {
  const unsaid = !list.length && !place.required && place.schema.default == null;
  place.choose(unsaid ? undefined : list);
}

function numbers(place, item, nullable) {
  const written = (list) => list?.map((value) => value ?? "none").join(", ");
  const control = h("input", {
    value:
      place.value?.length === 0 && place.isSet && !place.required ? "none" : written(place.value),
    placeholder: written(place.schema.default) || "Between commas",
    required: place.required,
    "data-path": place.path,
  });
  control.addEventListener("input", () => {
    // 0,25 may have a decimal comma. It stays whole, to be refused, and never becomes 0 and 25.
    const plain = item.schema.type === "integer" || control.value.includes(".");
    const parts = control.value.split(plain ? /[,;\s]/ : /,(?!\d)|[;\s]/);
    const list = parts.filter(Boolean).map((part) => parsed(part, item, nullable));
    if (!nullable && /^none$/i.test(control.value.trim())) place.choose([]);
    else place.choose(list.length ? list : undefined);
  });
  const drawn = field(labelOf(place), control, hintOf(place));
  drawn.classList.toggle("leading", place.required);
  return drawn;
}

function boxes(place, choices, text) {
  const chosen = () => listAt(place).map((name) => meant(choices, name));
  const order = h("small", { role: "status" });
  // Ticks do not show an order, and the order can matter.
  const tell = () => {
    const usual = choices.filter((choice) => chosen().includes(choice));
    const known = chosen().filter((choice) => choices.includes(choice));
    order.textContent = String(usual) === String(known) ? "" : `In the order ${known.join(", ")}.`;
  };
  const box = (choice, label) =>
    checkbox(
      label,
      chosen().includes(choice),
      (checked) => {
        const others = chosen().filter((one) => one !== choice);
        chooseList(place, checked ? [...others, choice] : others);
        tell();
      },
      { value: choice },
    );
  const absent = chosen().filter((name) => !choices.includes(name));
  const all = [
    absent.map((name) => box(name, `${name} (not found)`)),
    choices.map((choice) => box(choice, text(choice))),
  ];
  tell();
  return group(place, "set", h("div", { class: "boxes" }, all), order);
}

/** For what the schema does not foresee, so that it can still be seen, changed and removed. */
export function rawInput(place) {
  const control = h("input", { value: JSON.stringify(place.value), "data-path": place.path });
  control.addEventListener("input", () => {
    try {
      place.choose(control.value.trim() ? JSON.parse(control.value) : undefined);
      control.setCustomValidity("");
    } catch {
      control.setCustomValidity("This is not valid JSON.");
    }
  });
  return field(
    labelOf(place),
    control,
    "The form does not know this value. Empty it to remove it.",
  );
}
