// Building elements, and talking to the server. Users' text only ever becomes text nodes.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(3)) if (child != null && child !== false) element.append(child);
  return element;
}

export const el = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function table(headers, rows) {
  const head = el("thead", {}, el("tr", {}, headers.map((text) => el("th", { scope: "col" }, text))));
  const body = rows.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell))));
  return el("div", { class: "scroll" }, el("table", {}, head, el("tbody", {}, body)));
}

export function select(attributes, options, chosen) {
  const option = ([value, text]) => el("option", { value, selected: value === (chosen ?? "") }, text);
  return el("select", attributes, options.map(option));
}

export function say(element, text) {
  element.textContent = text ?? "";
  element.hidden = !text;
}

// Replacing controls must not take the keyboard's place away.
export function redraw(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...children.flat().filter(Boolean));
  if (key) [...parent.querySelectorAll("[data-key]")].find((e) => e.dataset.key === key)?.focus();
}

export async function request(path, body, method = "POST") {
  const raw = body instanceof Blob || body === undefined;
  const response = await fetch(path, { method, body: raw ? body : JSON.stringify(body) }).catch(() => {
    throw new Error("batchwright does not answer. Start it again with `batchwright serve`, and open the address that it prints.");
  });
  if (!response.ok) {
    const { error, message } = await response.json();
    throw Object.assign(new Error(error ?? message), { status: response.status });
  }
  return response;
}

export const ask = async (path, body, method) => (await request(path, body, method)).json();

export function upload(file) {
  if (file.size > 50e6) throw new Error("A file may have at most 50 MB here; the command takes more.");
  return ask(`/api/files?name=${encodeURIComponent(file.name)}`, file);
}

export function saveAs(name, blob) {
  const link = el("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Wraps a handler so that whatever goes wrong is shown.
export const guarded = (handler) => async (...given) => {
  say($("trouble"), "");
  try {
    await handler(...given);
  } catch (error) {
    say($("trouble"), error.message);
    if (error.status === 409) $("trouble").append(" ", el("button", { onclick: () => location.reload() }, "Load the newer board"));
  }
};

export const button = (text, action, attributes = {}) =>
  el("button", { "data-key": attributes["aria-label"] ?? text, onclick: guarded(action), ...attributes }, text);

export const labelled = (text, control) => el("label", {}, text, control);

// The page is asked for first, since a frame shows no error.
export async function framed(address, attributes) {
  await request(address, undefined, "GET");
  return el("iframe", { src: address, ...attributes });
}

export function onFile(input, handler) {
  input.addEventListener("change", guarded(async () => {
    const [file] = input.files;
    if (file) await handler(await upload(file));
    input.value = "";
  }));
  return input;
}
