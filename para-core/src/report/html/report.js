"use strict";
// Shows one claim of a proof at a time. The choice is kept in the address, so Back works.
const all = (selector) => [...document.querySelectorAll(selector)];
const items = all("nav a");
const filter = document.getElementById("filter");

function choose(claim) {
  const protectors = new Set();
  const users = new Set();
  for (const edge of all(".graph path")) {
    const { from, to } = edge.dataset;
    if (edge.classList.toggle("protects", from === claim)) protectors.add(to);
    if (edge.classList.toggle("needs", to === claim)) users.add(from);
  }
  for (const link of all("[data-claim]")) {
    const own = link.dataset.claim;
    link.setAttribute("aria-current", own === claim);
    link.classList.toggle("protects", protectors.has(own));
    link.classList.toggle("needs", users.has(own));
  }
  for (const article of all("article")) article.hidden = article.id !== `claim-${claim}`;
  // Tab enters the list at the chosen claim, and leaves it in one more press.
  for (const item of items) item.tabIndex = item.dataset.claim === claim ? 0 : -1;
  for (const link of all(`[data-claim="${claim}"]`)) reveal(link, link.closest("ul, #graph"));
}

// Unlike scrollIntoView, this leaves the page itself where it is.
function reveal(element, pane) {
  const inner = element.getBoundingClientRect();
  const outer = pane.getBoundingClientRect();
  pane.scrollTop += Math.min(inner.top - outer.top, Math.max(0, inner.bottom - outer.bottom));
}

function followAddress() {
  const item = items.find((item) => item.hash === location.hash) ?? items[0];
  choose(item.dataset.claim);
}

function onClick(event) {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const inArticle = link.closest("article");
  history.pushState(null, "", link.getAttribute("href"));
  followAddress();
  if (inArticle) document.querySelector("article:not([hidden])").focus({ preventScroll: true });
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/" && event.target !== filter) {
    event.preventDefault();
    filter.focus();
    return;
  }
  if (!event.target.closest("nav")) return;
  const shown = items.filter((item) => !item.parentElement.hidden);
  const at = shown.indexOf(event.target);
  const moves = at < 0 ? { ArrowDown: 0, Enter: 0 } : { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: shown.length - 1 };
  const next = shown[moves[event.key]];
  if (!next) return;
  event.preventDefault();
  history.replaceState(null, "", next.hash);
  followAddress();
  next.focus();
}

function onFilter() {
  const wanted = filter.value.toLowerCase();
  for (const item of items) item.parentElement.hidden = !item.textContent.toLowerCase().includes(wanted);
}

if (items.length > 0) {
  filter.hidden = false;
  filter.addEventListener("input", onFilter);
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  addEventListener("popstate", followAddress);
  followAddress();
}
