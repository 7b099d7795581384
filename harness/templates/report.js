// @ts-check
// Filtering and copying. The page reads in full without them.
"use strict";

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));

const [filters] = all("#filters");
const [noMatch] = all("#no-match");
const [query, ...choices] = /** @type {HTMLInputElement[]} */ (all("input", filters));
const items = all("[data-item]").map((element) => ({
  element,
  text: `${element.dataset.item} ${element.textContent}`.toLowerCase(),
}));

/** @returns {void} */
function filter() {
  const words = query.value.toLowerCase().split(/\s+/);
  const tones = choices.find((choice) => choice.checked)?.value;
  for (const { element, text } of items) {
    const hasTone = !tones || tones.split(" ").some((tone) => element.classList.contains(tone));
    element.hidden = !(hasTone && words.every((word) => text.includes(word)));
  }
  for (const group of all("[data-group]")) {
    group.hidden = !group.querySelector("[data-item]:not([hidden])");
  }
  noMatch.textContent = items.some(({ element }) => !element.hidden) ? "" : "Nothing matches.";
}

/** @returns {void} */
function showAll() {
  query.value = "";
  choices[0].checked = true;
  filter();
}

/** @type {(command: HTMLElement, button: HTMLElement) => Promise<void>} */
async function copy(command, button) {
  try {
    await navigator.clipboard.writeText(command.textContent ?? "");
    button.textContent = "Copied";
  } catch {
    // A page served over plain HTTP has no clipboard.
    getSelection()?.selectAllChildren(command);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
}

filters.hidden = false;
filters.addEventListener("input", filter);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    showAll();
  } else if (event.key === "/" && event.target !== query) {
    event.preventDefault();
    query.focus();
  }
});
for (const link of all("a")) {
  link.addEventListener("click", () => all(`${link.getAttribute("href")}[hidden]`).forEach(showAll));
}
for (const [command, button] of all(".command").map((box) => all("pre, button", box))) {
  button.hidden = false;
  button.addEventListener("click", () => copy(command, button));
}
