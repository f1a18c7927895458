// The fields of an object: the common ones and all that are set in front, and the rest folded.

import { h } from "../dom.js";
import { field, select } from "../parts/fields.js";
import { notice, prose } from "../parts/notices.js";
import { schemaNamed, shapesOf, tagsOf } from "../schema.js";
import { isObject } from "../values.js";
import { blankObject } from "./blank.js";
import { control } from "./control.js";
import { action, arranged, following, group } from "./groups.js";
import { Member } from "./place.js";
import { choiceText, isCommon, labelOf, methodText, rankOf } from "./wording.js";

/** An entry {place, front, draw} for each field of `place` whose key is `wanted`. */
export function entriesOf(place, wanted = () => true) {
  const given = Object.keys(isObject(place.value) ? place.value : {});
  const listed = place.objectSchema.properties ?? {};
  const keys = [...new Set([...Object.keys(listed), ...given])].filter(wanted);
  const isKind = ({ key, value, schema }) => key === "kind" && value === schema.const;
  const fields = keys.map((key) => place.child(key)).filter((one) => !isKind(one));
  return fields.sort((one, other) => rankOf(one) - rankOf(other)).flatMap(entriesAt);
}

function entriesAt(place) {
  if (!place.isInline) return [{ place, front: isInFront(place), draw: () => control(place) }];
  const [shape] = shapesOf(place.schema);
  if (shape.kind !== "tagged") return entriesOf(place);
  const [tag] = tagsOf(shape);
  const choice = { place, front: isInFront(place.child(tag)), draw: () => tagChoice(place, shape) };
  return [choice, ...entriesOf(place, (key) => key !== tag)];
}

/** A fold holds only what makes no difference. */
function isInFront(place) {
  if (place.draft.faults.some((path) => `${path}.`.startsWith(`${place.path}.`))) return true;
  const member = place.lineage.find((outer) => outer instanceof Member);
  const inList = place.lineage
    .slice(0, place.lineage.indexOf(member))
    .some(({ role }) => role === "item");
  if (member && !inList) return member.touches(place);
  return place.required || place.isSet || isCommon(place);
}

export function objectGroup(place, tools) {
  const [shape] = shapesOf(place.schema);
  const entries = () => {
    if (shape.kind !== "tagged") return entriesOf(place);
    const [tag] = tagsOf(shape);
    const choice = { front: true, draw: () => tagChoice(place, shape) };
    return [choice, ...entriesOf(place, (key) => key !== tag)];
  };
  if (!(place instanceof Member)) return group(place, "box", arranged(place, entries(), { tools }));
  const summary = "Change something for this member";
  const draw = () => arranged(place, entries(), { tools, summary });
  return group(
    place,
    "box",
    following(place.draft, () => place.draft.spec.base, draw),
  );
}

/** Chooses an estimator, an identification or the like. */
export function tagChoice(place, shape) {
  const [tag, branches] = tagsOf(shape);
  const at = place.child(tag).path;
  const choose = (type) => {
    switchTo(place, type);
    place.draft.reshaped(at);
  };
  const choices = [...branches.keys()].map((type) => [type, choiceText(place, type)]);
  const chosen = select(choices, place.value?.[tag] ?? "", choose, {
    "data-path": at,
    required: true,
  });
  const about = place.objectSchema.description?.split("\n\n")[0];
  const drawn = field(labelOf(place), chosen, about && prose(about));
  drawn.classList.add("leading");
  return [drawn, place.key === "identification" && mismatch(place.parent)];
}

/** What was set under each choice comes back with it. */
export function switchTo(place, type) {
  const [tag, branches] = tagsOf(shapesOf(place.schema)[0]);
  const fresh = blankObject(branches.get(type));
  place.store(place.draft.swap(place, place.value?.[tag], type) ?? fresh);
}

/** Says so if the estimator cannot serve the identification, and offers those that can. */
function mismatch(model) {
  const pairs = schemaNamed("IrfSpec")["x-identifications"];
  const [estimator, how] = ["estimator", "identification"].map((key) => model.value[key]?.type);
  const able = Object.keys(pairs).filter((name) => pairs[name].includes(how));
  if (!able.length || able.includes(estimator)) return null;
  const offer = (type) =>
    action(model.child("estimator"), `add-${type}`, methodText("estimator", type), () => {
      switchTo(model.child("estimator"), type);
      return `${model.child("identification").path}.type`;
    });
  const text = "This identification needs another estimator. Change it to:";
  return notice("warning", h("p", {}, text), h("div", { class: "row" }, able.map(offer)));
}
