// Every page works without this script. It only saves clicks and page loads.
"use strict";

// The list and the accounts to adopt: select all.
const all = document.getElementById("all");
const boxes = [...document.querySelectorAll("input[type=checkbox][name=id]")];
const chosenBoxes = () => boxes.filter((box) => box.checked);

/**
 * Calls update now and whenever the selection may have changed.
 * @param {() => void} update
 */
function followSelection(update) {
  all.form.addEventListener("change", update);
  addEventListener("pageshow", update);
  update();
}

if (all) {
  all.parentElement.hidden = false;
  all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
  followSelection(() => {
    all.checked = chosenBoxes().length === boxes.length;
    all.indeterminate = chosenBoxes().length > 0 && !all.checked;
  });
}

// The list: count the selection, and leave out the actions that fit none of it.
const counter = document.getElementById("selected");
if (counter) {
  followSelection(() => {
    const fitting = chosenBoxes().flatMap((box) => box.dataset.actions.split(" "));
    counter.textContent = counter.dataset.text.replace("#", String(chosenBoxes().length));
    for (const button of all.form.querySelectorAll("[name=action]")) {
      button.disabled = !fitting.includes(button.value);
    }
  });
}

// The picker: swap its part of the page. If anything goes wrong, the plain form takes over and shows what.
const invite = document.getElementById("invite");
let busy = false;
let plain = false;
invite?.addEventListener("submit", async (event) => {
  const button = event.submitter;
  if (plain || !button?.closest("#picker")) return;
  event.preventDefault();
  if (busy) return;
  busy = true;
  const picker = document.getElementById("picker");
  picker.ariaBusy = "true";
  try {
    const body = new URLSearchParams(new FormData(invite, button));
    const response = await fetch(button.formAction, { method: "POST", body });
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("picker");
    if (!fresh) throw new Error("the answer holds no picker");
    const next = fresh.querySelector("[autofocus]");
    next?.removeAttribute("autofocus");
    picker.replaceWith(fresh);
    next?.focus();
  } catch {
    plain = true;
    invite.requestSubmit(button);
  } finally {
    picker.ariaBusy = null;
    busy = plain = false;
  }
});

// Browsers offer the clipboard only through HTTPS and on loopback.
for (const button of navigator.clipboard ? document.querySelectorAll("[data-copy]") : []) {
  const field = document.getElementById(button.dataset.copy);
  button.hidden = false;
  button.addEventListener("click", async () => {
    field.select();
    await navigator.clipboard.writeText(field.value);
    button.textContent = button.dataset.copied;
  });
}
