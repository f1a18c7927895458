// Building elements. Strings always become text nodes, so users' text is never read as markup.

let lastId = 0;

export function newId() {
  return `id-${++lastId}`;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child || child === 0);
}

/** An element. Attributes named on... are listeners; false, null and "" children are left out. */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

export function link(href, ...children) {
  return h("a", { href }, children);
}

export function button(text, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, text);
}

/** A view's title, which takes the focus when the view opens. */
export function heading(title, lead, ...badges) {
  return h(
    "div",
    { class: "heading" },
    h("div", { class: "row" }, h("h1", { tabindex: -1 }, title), badges),
    lead && h("p", { class: "muted" }, lead),
  );
}

export function card(title, ...children) {
  const id = newId();
  return h("section", { class: "card", "aria-labelledby": id }, h("h2", { id }, title), children);
}

export function disclosure(summary, ...children) {
  return h("details", {}, h("summary", {}, summary), h("div", { class: "stack" }, children));
}

/** Terms with their values. A term without a value is left out. */
export function facts(pairs, kind = "facts") {
  const shown = pairs.filter(([, value]) => present([value]).length);
  const items = shown.map(([term, value]) => h("div", {}, h("dt", {}, term), h("dd", {}, value)));
  return h("dl", { class: kind }, items);
}

/** Takes the focus to something that has just appeared, or that is far away. */
export function goTo(element, block = null) {
  element.tabIndex = -1;
  element.focus();
  if (block) element.scrollIntoView({ block });
}

/** Says something to a screen reader. */
export function announce(text) {
  document.getElementById("announcer").textContent = text;
}
