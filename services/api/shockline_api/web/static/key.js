// The API key, and the dialog that asks for it.

const STORED = "shockline-key";
const dialog = document.getElementById("key-dialog");
const input = document.getElementById("key");
const forget = document.getElementById("forget-key");
let answer = null;

export function currentKey() {
  return sessionStorage.getItem(STORED);
}

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey(reason = "Only servers that have API keys turned on need one.") {
  answer ??= new Promise((resolve) => {
    document.getElementById("key-reason").textContent = reason;
    forget.hidden = !currentKey();
    dialog.returnValue = "";
    dialog.showModal();
    const closed = () => {
      answer = null;
      input.value = "";
      resolve(dialog.returnValue === "given");
    };
    dialog.addEventListener("close", closed, { once: true });
  });
  return answer;
}

dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(STORED, input.value.trim());
  dialog.close("given");
});
document.getElementById("close-key").addEventListener("click", () => dialog.close());
forget.addEventListener("click", () => {
  sessionStorage.removeItem(STORED);
  location.reload();
});
