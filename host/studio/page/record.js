// The Record view.

import { Activity } from "./activity.js";
import { post } from "./api.js";
import { $, fill, h, tell, valuesOf } from "./dom.js";
import { folder, linkTo } from "./folder.js";
import { LivePlot } from "./plot/live.js";
import { clock, counted, rounded } from "./wording.js";

const view = $("#record-view");
const form = $("form", view);
const plot = new LivePlot(view);
const activity = new Activity("record", {
  request: () => valuesOf(form),
  show,
  ended: folder.refresh,
});

export function enter() {
  activity.showCommand();
}

function show(status) {
  plot.show(status);
  const { state, outline, count, rate, seconds, bad, result } = status;
  if (!outline && !result) {
    fill($(".status", view), state === "running" && "Waiting for the board's first lines…");
    return;
  }
  fill(
    $(".status", view),
    state === "running" && h("progress", { value: count / rate, max: seconds }),
    result && h("b", {}, `Saved ${result}`),
    outline && h("span", {}, `${clock(count / rate, 0.1)} at about ${rounded(rate, 3)} Hz`),
    bad > 0 && h("span", {}, counted(bad, "bad line")),
    result && h("a", { href: linkTo("label", { name: result }) }, "Open it"),
  );
}

$("#example").onclick = async () => {
  try {
    const name = await post("example");
    await folder.refresh();
    location.hash = linkTo("label", { name });
  } catch (error) {
    tell(view, { error: error.message });
  }
};

folder.addEventListener("change", () => {
  form.port.value ||= Object.keys(folder.ports)[0] ?? "";
});
