// The small tools of every page. Names only ever reach a page as text nodes.

const element = (id) => document.getElementById(id);
const decimal = (value, digits = 1) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const distance = (value, isGrid) => `${value} ${isGrid ? (value === 1 ? "cell" : "cells") : "m"}`;
const angleBetween = (from, to) => Math.atan2(Math.sin(to - from), Math.cos(to - from));

function make(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}
