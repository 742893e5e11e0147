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

$(document).on("shiny:disconnected", () => {
  document.getElementById("disconnected").hidden = false;
  // What is shown can still be read, but no longer changed.
  for (const control of document.querySelectorAll("input, select, textarea, button:not([data-copy])")) control.disabled = true;
});
