// The cards of the form. A field that no card claims goes to the one about the method.

import { card } from "../dom.js";
import { arranged } from "../form/groups.js";
import { entriesOf } from "../form/objects.js";
import { isObject } from "../values.js";

const DATA = `variables series dataset rates rate_unit stock scale_to surprise surprises responses shock
  policy announcements assets events drop where unless run`;
const SECTIONS = [
  ["Data", DATA],
  ["Method", ""],
  ["Identification", "identification normalize"],
  ["Sample", "sample shock_sample"],
  ["This run", "title seed publish private vintages former_names"],
].map(([title, keys]) => [title, keys.split(/\s+/)]);

export function sections(root) {
  if (!isObject(root.value.base)) return cardsOf(root);
  const members = arranged(
    root,
    entriesOf(root, (key) => key !== "base"),
    { name: "members" },
  );
  // A comparison publishes nothing.
  const cards = cardsOf(root.child("base"), (key) => key !== "publish" || root.value.base.publish);
  return cards.toSpliced(-1, 0, card("What to compare", members));
}

function cardsOf(model, applies = () => true) {
  const home = (key) => SECTIONS.find(([, keys]) => keys.includes(key))?.[0] ?? "Method";
  const drawn = SECTIONS.map(([title]) => {
    const entries = entriesOf(model, (key) => home(key) === title && applies(key));
    const isEstimator = title === "Method" && "estimator" in model.value;
    // A card that is all fold would look empty.
    if (entries.length < 8 && !entries.some(({ front }) => front)) {
      for (const entry of entries) entry.front = true;
    }
    const content = arranged(model, entries, { name: title });
    return entries.length > 0 && card(isEstimator ? "Estimator and bands" : title, content);
  });
  return drawn.filter(Boolean);
}
