// Every page works without this script. It only saves clicks and page loads.
"use strict";

// The list: select all, count the selection, and dim the actions that fit none of it.
const selection = document.getElementById("selection");
if (selection) {
  const all = document.getElementById("all");
  const counter = document.getElementById("selected");
  const boxes = [...selection.querySelectorAll("input[name=id]")];
  const update = () => {
    const chosen = boxes.filter((box) => box.checked);
    const fitting = chosen.flatMap((box) => box.dataset.actions.split(" "));
    all.checked = chosen.length === boxes.length;
    all.indeterminate = chosen.length > 0 && !all.checked;
    counter.textContent = counter.dataset.text.replace("#", String(chosen.length));
    for (const button of selection.querySelectorAll("[name=action]")) {
      button.disabled = !fitting.includes(button.value);
    }
  };
  all.hidden = false;
  all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
  selection.addEventListener("change", update);
  addEventListener("pageshow", update);
  update();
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
