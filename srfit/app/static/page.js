// Connects the page's parts to Shiny.

import { watchData } from "./data.js";
import { watchSettings } from "./settings.js";
import { watchTakingAway } from "./take-away.js";
import { watchOutputs } from "./outputs.js";

watchOutputs();
watchTakingAway();
Shiny.initializedPromise.then(() => {
  watchSettings();
  watchData();
});

// A button that is really disabled would lose the keyboard's place.
document.getElementById("sampling_progress").addEventListener("redrawn", ({ target }) => {
  document.getElementById("sample").setAttribute("aria-disabled", target.hasChildNodes());
  document.getElementById("cancel").setAttribute("aria-disabled", !target.hasChildNodes());
});

$(document).on("shiny:disconnected", () => {
  document.getElementById("disconnected").hidden = false;
  // What is shown can still be read, but no longer changed.
  for (const control of document.querySelectorAll("input, select, textarea, button:not([data-copy])")) control.disabled = true;
});
