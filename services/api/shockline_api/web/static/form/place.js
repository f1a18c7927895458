// A place in the spec, with its schema. Controls read and write through one, and never keep values.

import { schemaNamed, shapeOf, shapesOf, tagsOf, valuesOf } from "../schema.js";
import { isObject, own, same } from "../values.js";
import { difference, merged } from "./patches.js";

export class Place {
  /** `role` is "field" of an object, "item" of a list or "entry" of a map. The root has none. */
  constructor(draft, schema, { parent = null, key = null, role = null, required = true } = {}) {
    Object.assign(this, { draft, schema, parent, key, role, required });
  }

  /** Dotted, as the server names the field of an error. */
  get path() {
    return this.parent?.parent ? `${this.parent.path}.${this.key}` : String(this.key ?? "");
  }

  get value() {
    return this.parent ? own(this.parent.value, this.key) : this.draft.spec;
  }

  /** What the server will use. */
  get effective() {
    return this.value === undefined ? this.schema.default : this.value;
  }

  /** Whether the value makes a difference: it is there, and is not the default. */
  get isSet() {
    return this.value !== undefined && !same(this.value, this.schema.default ?? null);
  }

  get shape() {
    return shapeOf(this.schema, this.value);
  }

  /** An object that is always there, so that its fields stand among its parent's. */
  get isInline() {
    const [shape, other] = shapesOf(this.schema);
    if (this.role !== "field" || other || (this.value != null && !isObject(this.value)))
      return false;
    if (shape?.kind === "tagged") return this.required;
    return shape?.kind === "object" && (this.required || isObject(this.schema.default));
  }

  /** The schema that lists this object's fields. */
  get objectSchema() {
    const shape = this.shape ?? shapesOf(this.schema)[0];
    if (shape?.kind !== "tagged") return shape?.schema ?? {};
    const [key, branches] = tagsOf(shape);
    return branches.get(own(this.value, key)) ?? {};
  }

  /** This place and those around it, innermost first. */
  get lineage() {
    return [this, ...(this.parent?.lineage ?? [])];
  }

  child(key) {
    const holder = this.objectSchema;
    const made = (schema, role, required = true) => {
      const where = { parent: this, key, role, required };
      const isPatch = shapesOf(schema)[0]?.kind === "patch";
      return isPatch ? new Member(this.draft, where) : new Place(this.draft, schema, where);
    };
    const { kind, schema } = this.collection ?? {};
    if (kind === "list") return made(schema.items ?? schema.prefixItems?.[key] ?? {}, "item");
    if (kind === "map") return made(valuesOf(schema), "entry");
    return made(
      own(holder.properties, key) ?? {},
      "field",
      Boolean(holder.required?.includes(key)),
    );
  }

  get collection() {
    const shape = shapeOf(this.schema, this.effective) ?? shapesOf(this.schema)[0];
    return ["list", "map"].includes(shape?.kind) ? shape : undefined;
  }

  /** Stores `value` as it is. `undefined` removes it. */
  store(value) {
    if (!this.parent) {
      this.draft.spec = value;
      return;
    }
    const { parent } = this;
    const old = parent.value ?? {};
    const holder = typeof old === "string" ? { series: old } : old;
    if (value === undefined && !Array.isArray(holder)) delete holder[this.key];
    else holder[this.key] = value;
    const keys = Object.keys(holder).join();
    if (keys === "series" && holder.series && shapeOf(parent.schema, holder)?.short) {
      parent.store(holder.series);
    } else parent.store(!keys && parent.isInline && !parent.required ? undefined : holder);
  }

  /** Stores a choice, but leaves a default unsaid. */
  choose(value) {
    const isDefault = this.role === "field" && same(value, this.schema.default ?? null);
    this.store(isDefault && !this.required ? undefined : value);
    this.draft.changed();
  }

  /** This place and all that hold something inside it, outermost first. */
  *walk() {
    yield this;
    const { value } = this;
    if (typeof value !== "object" || value === null || !this.shape) return;
    for (const key of Object.keys(value)) yield* this.child(key).walk();
  }
}

/** A member of a comparison. It is edited as a whole spec, and stored as its patch of the base. */
export class Member extends Place {
  constructor(draft, where) {
    super(draft, schemaNamed("IrfSpec"), where);
  }

  get patch() {
    return super.value;
  }

  get value() {
    return structuredClone(merged(this.draft.spec.base, this.patch ?? {}));
  }

  store(value) {
    super.store(value && difference(this.draft.spec.base, value));
  }

  /** Whether the patch says something about a place inside. */
  touches(place) {
    const steps = place.lineage.slice(0, place.lineage.indexOf(this)).reverse();
    return steps.reduce((part, { key }) => own(part, key), this.patch) !== undefined;
  }
}
