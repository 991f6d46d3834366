// Shows the view that the address names, and the list of recordings beside it.

import { $, fill, h, tell } from "./dom.js";
import { folder, linkTo } from "./folder.js";
import * as label from "./label/view.js";
import * as record from "./record.js";
import * as train from "./train.js";
import * as watch from "./watch.js";

const VIEWS = { record, label, train, watch };

function route() {
  const [asked, query] = location.hash.slice(1).split("?");
  const name = Object.hasOwn(VIEWS, asked) ? asked : folder.recordings.length ? "label" : "record";
  for (const other of Object.keys(VIEWS)) {
    $(`#${other}-view`).hidden = other !== name;
    $(`nav a[href="#${other}"]`).ariaCurrent = other === name;
  }
  VIEWS[name].enter(Object.fromEntries(new URLSearchParams(query)));
  listRecordings();
}

function listRecordings() {
  const items = [];
  let group = "";
  for (const { name, labelled } of folder.recordings) {
    const split = name.lastIndexOf("/") + 1;
    if (name.slice(0, split) !== group) {
      group = name.slice(0, split);
      items.push(h("li.group.name", {}, group || "./"));
    }
    const button = h(
      "button",
      { title: name, ariaCurrent: name === label.openName(), onclick: () => open(name) },
      h("span.name", {}, name.slice(split)),
      labelled && h("span.tick", { title: "It has labels" }, "✓"),
    );
    items.push(h("li", {}, button));
  }
  fill($("#recordings"), items.length ? items : h("li.group", {}, "No recordings yet"));
}

function open(name) {
  location.hash = linkTo("label", { name });
}

function refresh() {
  const view = () => $("section:not([hidden])") ?? $("section");
  return folder.refresh().catch((error) => tell(view(), { error: error.message }));
}

folder.addEventListener("change", () => {
  document.title = `${folder.title} · vpsvm studio`;
  $("#folder").textContent = folder.title;
  fill(
    $("#ports"),
    Object.entries(folder.ports).map(([port, text]) => new Option(text, port)),
  );
  listRecordings();
});
$("#copy").onclick = () => navigator.clipboard.writeText($("#command").textContent);
addEventListener("hashchange", route);
addEventListener("focus", refresh);
await refresh();
route();
