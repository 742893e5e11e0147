// The buttons that download and copy.

import { stamp, tabAddress } from "./outputs.js";

const taking = document.getElementById("taking");
const KEPT_FOR = 60_000;

async function download(what) {
  taking.textContent = `Writing the ${what}. This takes some seconds.`;
  const response = await fetch(`${tabAddress()}/download/${stamp()}/${what}`);
  if (!response.ok) throw new Error(await response.text());
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEPT_FOR);
  taking.textContent = `Sent ${link.download} to your downloads.`;
}

async function copy(what) {
  const text = document.getElementById(what);
  getSelection().selectAllChildren(text); // for Ctrl-C, should the browser refuse
  await navigator.clipboard.writeText(text.textContent);
  getSelection().removeAllRanges();
  taking.textContent = `Copied the ${what}.`;
}

export function watchTakingAway() {
  const part = document.getElementById("take_away");
  part.addEventListener("redrawn", () => (taking.textContent = ""));
  part.addEventListener("click", ({ target: { dataset } }) => {
    const done = dataset.download ? download(dataset.download) : dataset.copy ? copy(dataset.copy) : null;
    done?.catch((error) => (taking.textContent = `Error: ${error.message}`));
  });
}
