// Warnings, errors and labels.

import { button, fill, h } from "../dom.js";
import { askForKey } from "../key.js";

export function notice(kind, ...children) {
  return h("div", { class: `notice ${kind}`, role: kind === "error" && "alert" }, children);
}

export function badge(text, kind = "") {
  return h("span", { class: `badge ${kind}` }, text);
}

export function simulatedBadge({ simulated }) {
  return simulated && badge("Simulated", "simulated");
}

export function privateBadge(thing) {
  return thing.private && badge("Private");
}

export function simulatedNotice({ simulated }) {
  const text = " These numbers are made up for trying Shockline. Do not quote them.";
  return simulated && notice("simulated", h("strong", {}, "Simulated data."), text);
}

/** The server's words, with the `options` that it names set as code. */
export function prose(message) {
  return message.split(/`([^`]+)`/).map((part, at) => (at % 2 ? h("code", {}, part) : part));
}

export function warnings(messages) {
  const items = messages.map(({ message }) => h("li", {}, prose(message)));
  const title = items.length === 1 ? "One warning" : `${items.length} warnings`;
  return items.length > 0 && notice("warning", h("strong", {}, title), h("ul", {}, items));
}

export function failure(error) {
  if (error.code !== "insufficient_scope") return notice("error", prose(error.message));
  const change = () => askForKey("Enter a key with the team or write scope, then try again.");
  return notice(
    "error",
    h("p", {}, h("strong", {}, "Your API key is read-only. "), error.message),
    button("Use another key", change),
  );
}

/**
 * A listener that does `work` once at a time, and shows a failure in `outlet`. The control is
 * marked busy and not disabled, because a disabled control loses the keyboard's focus.
 */
export function guarded(outlet, work) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    const control = event.submitter ?? event.currentTarget;
    control.ariaDisabled = busy = true;
    fill(outlet);
    try {
      await work();
    } catch (error) {
      fill(outlet, failure(error));
      outlet.scrollIntoView({ block: "nearest" });
    } finally {
      control.ariaDisabled = busy = false;
    }
  };
}

/** A function that fills `outlet` with what `load` resolves to. The latest call wins. */
export function loader(outlet, load) {
  let latest = 0;
  return async (...given) => {
    const own = ++latest;
    outlet.ariaBusy = true;
    if (!outlet.hasChildNodes()) fill(outlet, h("p", { class: "muted" }, "Loading…"));
    const content = await load(...given).catch(failure);
    if (own !== latest) return;
    fill(outlet, content);
    outlet.ariaBusy = false;
  };
}
