// Forms work without this. It keeps what is typed, and takes a double click for one.

export function send(address, fields) {
  const body = new URLSearchParams(fields);
  fetch(address, { method: "POST", body, keepalive: body.toString().length < 20_000 }).catch(() => {});
}

document.addEventListener("input", ({ target }) => {
  const { form, name, value } = target;
  target.dataset.typed = "";
  if (!form?.hasAttribute("data-draft") || target.type === "file") return;
  const { _stamp, _was } = form.elements, change = JSON.parse(_was.value)[name] === value ? {} : { text: value };
  send("/drafts", { form: form.getAttribute("action"), field: name, typed: Date.now(), stamp: _stamp.value, ...change });
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file" && target.files.length) target.form.requestSubmit();
});

// By its second click, another button may be under the pointer.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button:not([data-chart]), summary.button, a")) event.preventDefault();
  else if (event.target.closest("[data-print]")) print();
}, true);

document.addEventListener("submit", ({ target }) => {
  if (target.method === "post" && !target.dataset.report) target.ariaBusy = "true";
});

addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

addEventListener("afterprint", () => {
  const form = document.querySelector("[data-when-printed]");
  if (form) send(form.action, new FormData(form));
});

// After a button, the keyboard goes on from what it says.
if (document.activeElement === document.body) document.querySelector("[data-focus]")?.focus();
