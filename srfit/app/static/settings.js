// The choices of model. Shiny's own slider waits a quarter of a second before it sends, so this one is the browser's.

import { changed, dragFrom, fieldsOf, numberOf } from "./outputs.js";

const TYPING_PAUSE = 500;
const form = document.getElementById("settings");
const fields = form.elements;
const slider = document.getElementById("slider");
const steepnessSent = new Map();
let typing = null;
let isDragging = false;
let stock = { hasBiology: "true" };

/** While the slider is dragged, the number beside it is that of the fit which is shown, and not yet its own. */
function send({ isMoved = false } = {}) {
  clearTimeout(typing);
  typing = null;
  const given = fieldsOf(form);
  if (isMoved) {
    given.steepness = [slider.value];
    steepnessSent.set(numberOf("settings"), slider.value);
  }
  Shiny.setInputValue("settings", { number: numberOf("settings"), fields: given });
}

function showWhatApplies() {
  const hasBiology = stock.hasBiology === "true" && !fields.salmon.checked;
  if (!hasBiology) fields.steepness_is.value = "estimated";
  const applies = {
    prior: fields.steepness_is.value === "prior",
    walk: fields.productivity.value === "random-walk",
    biology: hasBiology,
    "no-biology": !hasBiology,
  };
  for (const part of form.querySelectorAll("[data-when]")) part.hidden = !applies[part.dataset.when];
  document.getElementById("of-steepness").disabled = !hasBiology;
  form.classList.toggle("estimated", fields.steepness_is.value === "estimated");
  slider.max = fields.curve.selectedOptions[0].dataset.highest;
}

function onInput({ target }) {
  if (target.form !== form) return;
  const setsSteepness = target === slider || target === fields.steepness;
  if (setsSteepness && fields.steepness_is.value === "estimated") fields.steepness_is.value = "fixed";
  showWhatApplies();
  if (target !== slider && fields.steepness.value) slider.value = fields.steepness.value;
  if (target === slider && !isDragging) fields.steepness.value = slider.value;
  changed("settings");
  clearTimeout(typing);
  if (["text", "number"].includes(target.type)) typing = setTimeout(() => send(), TYPING_PAUSE);
  else send({ isMoved: isDragging && target === slider });
}

function onNewData() {
  const now = document.getElementById("stock")?.dataset;
  if (!now?.file) return;
  const before = JSON.stringify(fieldsOf(form));
  const isAnotherFile = stock.file && now.file !== stock.file;
  if (isAnotherFile || (stock.file && now.stock !== stock.stock)) {
    // These were chosen for the last stock, and might pass unnoticed with this one.
    fields.first_year.value = fields.last_year.value = fields.point.value = "";
    fields.steepness_is.value = "estimated";
  }
  if (isAnotherFile) fields.salmon.checked = false;
  stock = { ...now };
  fields.first_year.placeholder = now.firstYear;
  fields.last_year.placeholder = now.lastYear;
  showWhatApplies();
  if (JSON.stringify(fieldsOf(form)) !== before) {
    changed("settings");
    send();
  }
}

function watchDragging() {
  // A fit that is slow to come must not leave the last one standing.
  const LONGEST_LAG = 600;
  let lagging = null;
  const letGo = () => {
    if (!isDragging) return;
    isDragging = false;
    clearTimeout(lagging);
    lagging = null;
    if (steepnessSent.size) fields.steepness.value = slider.value;
    steepnessSent.clear();
    dragFrom(null);
  };
  slider.addEventListener("pointerdown", () => {
    isDragging = true;
    dragFrom(numberOf("settings") + (fields.steepness_is.value === "estimated" ? 1 : 0));
  });
  slider.addEventListener("input", () => {
    if (isDragging) lagging ??= setTimeout(letGo, LONGEST_LAG);
  });
  for (const name of ["pointerup", "pointercancel", "blur"]) window.addEventListener(name, letGo);
  document.getElementById("results").addEventListener("redrawn", ({ target }) => {
    const number = Number(target.firstElementChild?.dataset.stamp.split("-")[1]);
    if (!isDragging || !steepnessSent.get(number)) return;
    fields.steepness.value = steepnessSent.get(number);
    clearTimeout(lagging);
    lagging = number === numberOf("settings") ? null : setTimeout(letGo, LONGEST_LAG);
  });
}

export function watchSettings() {
  document.addEventListener("input", onInput);
  for (const name of ["change", "focusout"]) document.addEventListener(name, () => typing && send());
  form.addEventListener("submit", (event) => event.preventDefault());
  document.getElementById("data").addEventListener("redrawn", onNewData);
  watchDragging();
  showWhatApplies();
  send();
}
