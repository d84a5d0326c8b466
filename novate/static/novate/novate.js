// Every page works without this. It runs countdowns, keeps a chosen file after a check, and helps in the price grid.
"use strict";

function countdown(seconds) {
  const minutes = Math.floor(Math.abs(seconds) / 60);
  const days = Math.floor(minutes / 1440);
  const hours = Math.floor(minutes / 60) % 24;
  const span = days ? `${days}d ${hours}h` : hours ? `${hours}h ${String(minutes % 60).padStart(2, "0")}m` : `${minutes}m`;
  return seconds > 0 ? `in ${span}` : `${span} ago`;
}

if ("live" in document.body.dataset) {
  const loaded = Date.now(); // only the time since counts, so a wrong clock on this machine does no harm
  setInterval(() => {
    for (const each of document.querySelectorAll("[data-seconds]")) {
      each.textContent = countdown(each.dataset.seconds - (Date.now() - loaded) / 1000);
    }
  }, 1000);
  if (document.querySelector("[data-refresh]")) {
    setInterval(() => document.activeElement.matches("input, select") || document.querySelector("details[open], :popover-open") || location.reload(), 60000);
  }
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!("keepsFile" in form.dataset) || event.submitter?.name !== "check") return;
  event.preventDefault();
  const result = document.getElementById("result");
  result.textContent = "Checking…";
  try {
    const response = await fetch(form.action, { method: "POST", body: new FormData(form, event.submitter) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const found = page.querySelector(".errorlist, #problem") ?? page.querySelector("#result > *");
    result.replaceChildren(found ?? "You have been signed out. Reload the page.");
  } catch {
    result.textContent = "The check did not go through. If the file has changed, choose it again.";
  }
  result.focus();
});

document.addEventListener("click", (event) => event.target.matches("[data-print]") && window.print());

document.addEventListener("keydown", (event) => {
  const search = document.querySelector("main input[name=q]") ?? document.querySelector("input[name=q]");
  if (event.key === "/" && search && !event.target.matches("input, select, textarea")) {
    event.preventDefault();
    search.focus();
  }
});

for (const each of document.querySelectorAll("time[data-yours]")) {
  const format = { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", timeZoneName: "short" };
  each.textContent = `${new Date(each.dateTime).toLocaleString("en-GB", format)} for you`;
}

// Several cells pasted into one are placed by the server, which says what it could not place.
document.addEventListener("paste", (event) => {
  const { form, dataset } = event.target;
  const text = event.clipboardData.getData("text/plain");
  if (!form?.matches("[data-price-grid]") || !dataset.key || !/[\t\n]/.test(text.replace(/\r?\n$/, ""))) return;
  event.preventDefault();
  form.elements.pasted.value = text;
  form.elements.pasted_at.value = dataset.key;
  form.requestSubmit(form.elements.paste);
});

// In billionths, so that no price is a float.
function exactly(text) {
  const [, whole, fraction = ""] = /^(\d{1,9})(?:[.,](\d{0,9}))?$/.exec(text.trim()) ?? [];
  return whole ? BigInt(whole + fraction.padEnd(9, "0")) : null;
}

document.addEventListener("input", ({ target }) => {
  if (!("previous" in target.dataset)) return;
  const [price, previous] = [exactly(target.value), exactly(target.dataset.previous)];
  const output = target.closest("tr").querySelector("output");
  output.textContent = output.className = "";
  if (price === null || !previous) return;
  const size = price < previous ? previous - price : price - previous;
  const hundredths = (size * 20000n + previous) / (2n * previous);
  output.textContent = `${price < previous ? "−" : "+"}${hundredths / 100n}.${String(hundredths % 100n).padStart(2, "0")}%`;
  output.className = size * 100n * 10n ** 9n > previous * exactly(target.dataset.unusual) ? "unusual" : "";
});
