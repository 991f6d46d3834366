// The Train view.

import { Activity } from "./activity.js";
import { $, fill, h, offer, tell, valuesOf } from "./dom.js";
import { showFindings } from "./findings.js";
import { folder } from "./folder.js";
import { labelsAreClips } from "./label/view.js";

const RECIPES = {
  sliding: "lasting states, such as walking",
  clips: "short events, such as gestures",
  spikes: "impacts and sensor faults",
  ecg: "heartbeats, from a raw ECG",
  qrs: "heartbeats, at given places",
  windows: "rows of a table",
};

const view = $("#train-view");
const form = $("form", view);
const models = $("#findings select");
const roles = new Map();
const activity = new Activity("train", { request, show, ended });
let hasChosenRecipe = false;

export function enter() {
  if (!hasChosenRecipe && labelsAreClips()) form.recipe.value = "clips";
  activity.showCommand();
}

function request(button) {
  const having = (role) =>
    folder.recordings.filter((each) => roleOf(each) === role).map(({ name }) => name);
  return {
    ...valuesOf(form),
    data: having("train"),
    test: having("test"),
    deploy: button?.name !== "only",
  };
}

function show({ state, tasks = [], notes = [] }) {
  $("#progress").hidden = state !== "running";
  $("#findings").hidden = $(".hint", view).hidden = true;
  const rows = tasks.length ? tasks : [{ description: notes.length ? "Training" : "Starting" }];
  const bars = $(".tasks", view);
  // A bar that is made anew would restart its animation.
  while (bars.children.length > rows.length) bars.lastChild.remove();
  rows.forEach(({ description, total, done }, index) => {
    const row = bars.children[index] ?? bars.appendChild(h("label", {}, h("span"), h("progress")));
    row.firstChild.textContent = description;
    if (total) row.lastChild.value = done / total;
    else row.lastChild.removeAttribute("value");
  });
  Object.assign($("#progress pre"), { textContent: notes.join("\n"), hidden: !notes.length });
}

async function ended({ state, result }) {
  await folder.refresh();
  if (result) models.value = result;
  if (state === "stopped") tell(view, { warnings: ["Cancelled."] });
  await showChosenModel();
}

async function showChosenModel() {
  if (!$("#progress").hidden) return;
  $(".hint", view).hidden = Boolean(models.value);
  try {
    if (models.value) await showFindings($("#findings"), models.value);
  } catch (error) {
    tell(view, { error: error.message });
  }
  $("#findings").hidden = !models.value || !$("#progress").hidden;
}

/** Where some recordings have labels of their own, the others are taken to be waiting for theirs. */
function roleOf({ name, labelled }) {
  const needsLabels = !form.oneClass.checked && folder.recordings.some((other) => other.labelled);
  const use = /(^|\/)test(ing)?\//i.test(name) ? "test" : "train";
  return roles.get(name) ?? (labelled || !needsLabels ? use : "skip");
}

function listRoles() {
  const rows = folder.recordings.map((recording) => {
    const { name } = recording;
    const select = h("select", {
      ariaLabel: `Use of ${name}`,
      oninput: () => roles.set(name, select.value),
    });
    offer(select, [
      ["train", "train"],
      ["test", "test"],
      ["skip", "leave out"],
    ]);
    select.value = roleOf(recording);
    return h("li", {}, h("span.name", { title: name }, name), select);
  });
  fill($("#roles"), rows);
}

$("#all-roles").oninput = ({ target }) => {
  for (const { name } of folder.recordings) roles.set(name, target.value);
  target.value = "";
  listRoles();
};
form.oneClass.onchange = listRoles;
models.onchange = showChosenModel;
form.recipe.onchange = () => (hasChosenRecipe = true);

folder.addEventListener("change", () => {
  const described = folder.recipes.map((name) => [name, `${name}: ${RECIPES[name] ?? ""}`]);
  offer(form.recipe, [["", "decide from the data"], ...described]);
  offer(form.view, [["", "automatic"], ...folder.views.map((name) => [name, name])]);
  offer(form.board, Object.entries(folder.boards));
  listRoles();
  const before = models.value;
  offer(
    models,
    folder.models.map(({ name }) => [name, name]),
  );
  if (models.value !== before) showChosenModel();
});
