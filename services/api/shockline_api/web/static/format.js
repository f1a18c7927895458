// Numbers, dates and names as people write them.

const MONTHS =
  "January February March April May June July August September October November December".split(
    " ",
  );
const SECONDS = { year: 31_557_600, month: 2_629_800, day: 86_400, hour: 3600, minute: 60 };

function withMinus(text) {
  return text.replace(/^-/, "−");
}

/** Whole numbers in full; others to six significant digits. */
export function number(value, digits = 6) {
  if (Number.isInteger(value)) return withMinus(String(value));
  if (Math.abs(value) < 1e-5) return withMinus(value.toExponential(2));
  const whole = Math.trunc(Math.abs(value)).toString().length;
  return withMinus(String(Number(value.toPrecision(Math.max(digits, whole)))));
}

export function signed(value, decimals) {
  const size = Math.abs(value).toFixed(decimals);
  return Number(size) === 0 ? size : `${value > 0 ? "+" : "−"}${size}`;
}

export function count(amount, noun) {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

/** A date of the data. Its time is a wall clock elsewhere, so it never passes through Date. */
export function date(iso) {
  const [, year, month, day, time] = /^(\d{4})-(\d\d)(?:-(\d\d)(?:T(\d\d:\d\d))?)?/.exec(iso) ?? [];
  if (!year) return iso.replace("-", " ");
  const words = [day && Number(day), MONTHS[month - 1], year].filter(Boolean).join(" ");
  return time && time !== "00:00" ? `${words}, ${time}` : words;
}

export function span({ start, end }) {
  return `${date(start)} to ${date(end)}`;
}

export function ago(instant) {
  const seconds = (Date.now() - Date.parse(instant)) / 1000;
  const unit = Object.keys(SECONDS).find((name) => seconds >= SECONDS[name]);
  return unit ? `${count(Math.floor(seconds / SECONDS[unit]), unit)} ago` : "just now";
}

/** A moment on the server, in the reader's own time zone. */
export function moment(instant) {
  const day = { day: "numeric", month: "short", year: "numeric" };
  const time = { hour: "2-digit", minute: "2-digit", timeZoneName: "short" };
  return new Date(instant).toLocaleString("en-GB", { ...day, ...time });
}

export function frequency(name) {
  return name === "event" ? "One row per event" : words(name);
}

/** snake_case as the start of a sentence. */
export function words(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}
