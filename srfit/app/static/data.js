// Sends files, pasted cells and the options of reading.

import { changed, fieldsOf, numberOf, tabAddress } from "./outputs.js";

const form = document.getElementById("reading");
const sending = document.getElementById("sending");
const mostBytes = Number(document.querySelector("main").dataset.mostBytes);
let inOrder = Promise.resolve();
let isEdited = false;

/** An action waits for any upload before it. */
function act(name, number, details = {}, first = async () => {}) {
  const action = { name, number, pasted: false, fields: {}, ...details };
  inOrder = inOrder.then(first).then(() => Shiny.setInputValue("data_action", action, { priority: "event" }));
}

function upload(part, files, pasted = false) {
  isEdited = false;
  form.inert = true; // Its fields belong to the file that is being replaced.
  const batch = changed("data");
  act(part, batch, { pasted }, async () => {
    for (const file of files) {
      sending.textContent = `Sending ${file.name}`;
      const address = `${tabAddress()}/upload/${batch}/${file.size}?name=${encodeURIComponent(file.name)}`;
      // The server refuses one that is too large by its size, and says which files did not arrive whole.
      const post = (body) => fetch(address, { method: "POST", body });
      await post(file.size > mostBytes ? null : file).catch(() => post(null)).catch(() => {});
    }
    sending.textContent = "";
  });
}

function sendOptions() {
  if (!isEdited) return;
  isEdited = false;
  sending.textContent = "";
  act("options", numberOf("data"), { fields: fieldsOf(form) });
}

/** Those that were dropped, or those in a folder that was, as of Lowestoft files. */
async function droppedFiles({ files, items }) {
  const folder = items.length === 1 ? items[0].webkitGetAsEntry() : null;
  if (!folder?.isDirectory) return [...files];
  const reader = folder.createReader();
  const entries = [];
  for (let more; (more = await new Promise((done) => reader.readEntries(done))).length; ) entries.push(...more);
  const inside = entries.filter((each) => each.isFile && !each.name.startsWith("."));
  return Promise.all(inside.map((each) => new Promise((done) => each.file(done))));
}

function watchFiles() {
  for (const zone of document.querySelectorAll(".drop")) {
    const { part } = zone.dataset;
    const chooser = zone.querySelector("input[type=file]");
    chooser.addEventListener("change", () => {
      if (chooser.files.length) upload(part, [...chooser.files]);
      chooser.value = ""; // so that the same file, once corrected, can be chosen again
    });
    zone.querySelector("[data-paste]").addEventListener("click", () => {
      upload(part, [new File([zone.querySelector("textarea").value], `pasted-${part}.txt`)], true);
    });
  }
  const zoneOf = (event) => event.target.closest?.(".drop") ?? document.querySelector(".drop");
  const mark = (zone) => document.querySelectorAll(".drop").forEach((each) => each.classList.toggle("over", each === zone));
  document.addEventListener("dragleave", () => mark(null));
  // A file that is dropped beside the boxes is taken as the series. The browser would leave the page to show it.
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    mark(zoneOf(event));
  });
  document.addEventListener("drop", async (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    mark(null);
    upload(zoneOf(event).dataset.part, await droppedFiles(event.dataTransfer));
  });
}

export function watchData() {
  watchFiles();
  form.addEventListener("input", ({ target }) => {
    isEdited = true;
    if (target.type === "text") sending.textContent = "Press Enter to use what you type.";
    changed("data");
  });
  for (const name of ["change", "focusout"]) form.addEventListener(name, sendOptions);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("keydown", ({ key }) => key === "Enter" && sendOptions());
  form.addEventListener("click", ({ target }) => {
    if (!target.dataset.action) return;
    form.inert = true;
    document.getElementById("data-heading").focus();
    act(target.dataset.action, changed("data"));
  });
  document.getElementById("data").addEventListener("redrawn", () => {
    form.inert = false;
    // Whoever scrolls past the question must not take the last file's results for the new one's.
    const reminder = document.getElementById("waiting");
    reminder.textContent = document.getElementById("stock")?.dataset.waiting ?? "";
    reminder.hidden = !reminder.textContent;
  });
  act("open", 0);
}
