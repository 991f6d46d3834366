// Draws what is known of one model.

import { get } from "./api.js";
import { $, fill, h } from "./dom.js";
import { linkTo } from "./folder.js";
import { clock, number, rounded } from "./wording.js";

export async function showFindings(panel, name) {
  const found = await get("findings", { name });
  const report = `report?${new URLSearchParams({ name })}`;
  fill(
    $(".links", panel),
    found.hasReport && h("a.button", { href: report, target: "_blank" }, "Open the report"),
    h("a.button.primary", { href: linkTo("watch", { model: name }) }, "Watch it run"),
  );
  const untested = h(
    "p.message.good",
    {},
    "Trained. Deploy it to learn its accuracy and its cost on the chip.",
  );
  fill(
    $(".body", panel),
    found.confusion ? results(found) : untested,
    terms("facts", Object.entries(found.model)),
  );
}

function results(found) {
  const kilobytes = (bytes) => `${(bytes / 1024).toFixed(1)} KB`;
  const passed = `The firmware computes what was trained: checked ${found.where}.`;
  return [
    found.failures.length
      ? h("p.message.error", {}, found.failures.join(" "))
      : h("p.message.good", {}, passed),
    terms("figures", [
      [`right, on ${found.scoredOn}`, `${(100 * found.accuracy).toFixed(1)}%`],
      ["flash", kilobytes(found.flashBytes)],
      ["RAM", kilobytes(found.ramBytes)],
      [
        `a window, ${found.cyclesSource}`,
        found.microseconds && `${rounded(found.microseconds / 1000, 2)} ms`,
      ],
    ]),
    h(
      "div.columns",
      {},
      h("div", {}, h("h3", {}, "True labels, and what the model said"), confusion(found)),
      h("div", {}, h("h3", {}, "Worst mistakes"), mistakes(found.mistakes)),
    ),
  ];
}

function terms(kind, pairs) {
  const known = pairs.filter(([, value]) => value);
  return h(
    `dl.${kind}`,
    {},
    known.map(([term, value]) => h("div", {}, h("dt", {}, term), h("dd", {}, value))),
  );
}

function confusion({ labels, confusion: rows }) {
  const body = rows.map((counts, truth) => {
    const total = counts.reduce((sum, count) => sum + count, 0) || 1;
    const cells = counts.map((count, said) => {
      const cell = h("td", {}, number(count));
      const share = count && 0.12 + (0.45 * count) / total;
      cell.style.background = `rgb(${said === truth ? "0 158 115" : "213 94 0"} / ${share})`;
      return cell;
    });
    return h("tr", {}, h("th", { scope: "row" }, labels[truth]), cells);
  });
  const head = h(
    "tr",
    {},
    h("th"),
    labels.map((label) => h("th", { scope: "col" }, label)),
  );
  return h("table", {}, h("thead", {}, head), h("tbody", {}, body));
}

function mistakes(list) {
  if (!list.length) return h("p.note", {}, "None.");
  const items = list.map(({ place, truth, predicted, recording, sample, rate }) => {
    const what = [h("b", {}, truth), " taken for ", h("b", {}, predicted), ": "];
    if (!recording) return h("li", {}, what, place);
    const href = linkTo("label", {
      name: recording,
      sample,
      said: predicted,
      ...(rate && { rate }),
    });
    const where = rate ? clock(sample / rate, 0.1) : `sample ${number(sample)}`;
    return h("li", {}, what, h("a", { href }, `${recording}, ${where}`));
  });
  return h("ul.mistakes", {}, items);
}
