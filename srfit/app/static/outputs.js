// Shows a result only while it answers the latest change. The server stamps each with the numbers of the changes.

const latest = { data: 0, settings: 0 };
let dragStartedAt = null;

export const stamp = () => `${latest.data}-${latest.settings}`;
export const tabAddress = () => `tab/${Shiny.shinyapp.config.sessionId}`;

/** Count a change to the "data" or the "settings", and hide what it makes old. */
export function changed(what) {
  latest[what] += 1;
  hideWhatIsOld();
  return latest[what];
}

export const numberOf = (what) => latest[what];

/** While the slider is held, the fits from this change on are shown as they come, each beside its own steepness. */
export function dragFrom(change) {
  dragStartedAt = change;
  hideWhatIsOld();
}

function isAlongTheDrag(part) {
  const [data, settings] = part.dataset.stamp.split("-").map(Number);
  return dragStartedAt !== null && data === latest.data && settings >= dragStartedAt;
}

function hideWhatIsOld() {
  for (const part of document.querySelectorAll("[data-stamp]")) {
    const output = part.parentElement;
    const isCurrent = part.dataset.stamp === (output.id === "data" ? String(latest.data) : stamp());
    part.classList.toggle("current", isCurrent || (output.id === "results" && isAlongTheDrag(part)));
    output.setAttribute("aria-busy", !isCurrent);
  }
}

export function fieldsOf(form) {
  const fields = {};
  for (const [name, value] of new FormData(form)) (fields[name] ??= []).push(value);
  return fields;
}

export function watchOutputs() {
  $(document).on("shiny:value", (event) => {
    const output = event.target;
    // Fields that were drawn for an earlier change would undo what has been typed since.
    if (output.id === "data" && !event.value?.html.startsWith(`<div data-stamp="${latest.data}"`)) {
      return event.preventDefault();
    }
    const focused = output.contains(document.activeElement) ? document.activeElement.id : null;
    const opened = [...output.querySelectorAll("details[open]")].map((each) => each.id);
    output.restore = () => {
      for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
      if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    };
  });
  for (const output of document.querySelectorAll(".shiny-html-output")) {
    new MutationObserver(() => {
      hideWhatIsOld();
      output.restore?.();
      output.dispatchEvent(new Event("redrawn"));
    }).observe(output, { childList: true });
  }
}
