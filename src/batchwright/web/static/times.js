// Between a plan's times and the values of inputs: dates where it has a calendar, else numbers.

import { el } from "./dom.js";

const origin = (view) => Date.parse(`${view.start_date}Z`);

export function toText(view, time) {
  if (!view.start_date) return String(Number(time.toPrecision(12)));
  return new Date(origin(view) + Math.round(time * view.seconds) * 1000).toISOString().slice(0, 19).replace(/:00$/, "");
}

export const toTime = (view, text) => (view.start_date ? (Date.parse(`${text}Z`) - origin(view)) / 1000 / view.seconds : Number(text));

export const wallClock = () => new Date(Date.now() - new Date().getTimezoneOffset() * 60000).toISOString().slice(0, 16);

export const timeInput = (dated, value, attributes = {}) =>
  el("input", { type: dated ? "datetime-local" : "number", step: dated ? null : "any", value, ...attributes });
