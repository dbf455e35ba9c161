// Marks the figures of an edition that were edited.
for (const input of document.querySelectorAll(".rate-lines input")) {
  input.addEventListener("input", () => input.classList.toggle("edited", input.value !== input.defaultValue));
}

// Follows a running study without reloading, which would lose a half-written comment.
async function followStudies() {
  const running = document.querySelectorAll(".effect[data-running]");
  if (!running.length) return;
  try {
    const page = new DOMParser().parseFromString(await (await fetch(location.pathname)).text(), "text/html");
    for (const study of running) study.replaceWith(page.getElementById(study.id) ?? "");
  } catch {
    // The server may be restarting; the next look will tell.
  }
  setTimeout(followStudies, 2000);
}
setTimeout(followStudies, 1000);
