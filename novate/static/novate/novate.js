// Every page works without this. It keeps countdowns running, and keeps a chosen file in place after a check.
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
    setInterval(() => document.activeElement.matches("input, select") || location.reload(), 60000);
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
  const search = document.querySelector("input[name=q]");
  if (event.key === "/" && search && !event.target.matches("input, select, textarea")) {
    event.preventDefault();
    search.focus();
  }
});

for (const each of document.querySelectorAll("time[data-yours]")) {
  const format = { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", timeZoneName: "short" };
  each.textContent = `${new Date(each.dateTime).toLocaleString("en-GB", format)} for you`;
}
