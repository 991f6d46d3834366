// The Label view: opens a recording, and keeps the parts round its plot up to date.

import { get } from "../api.js";
import { $, fill, h, showCommand, tell } from "../dom.js";
import { folder } from "../folder.js";
import { Lanes } from "../plot/lanes.js";
import { isInstant } from "../plot/rows.js";
import { clock, counted, rounded } from "../wording.js";
import { Classes } from "./classes.js";
import { Editor } from "./editor.js";
import { listenToKeys } from "./keys.js";
import { Labels } from "./labels.js";
import { overview } from "./overview.js";
import { listenToPointer } from "./pointer.js";
import { Proposals } from "./proposals.js";

const LONGEST_CLIP_SECONDS = 4;

const view = $("#label-view");
const failed = (error) => tell(view, { error: error.message });
let editor = null;
let wanted = null;

const lanes = new Lanes($(".plot", view), (context, width, height) =>
  editor?.paint(context, { width, height }),
);
const strip = overview($("#overview"), () => editor);
const classes = new Classes((name) => editor?.rename(name));
const proposals = new Proposals(failed);

export const openName = () => wanted;

/** Tell whether the open recording is labelled as gestures are: briefly, with rests between. */
export function labelsAreClips() {
  const ranges = editor?.labels.list.filter((label) => !isInstant(label)) ?? [];
  if (ranges.length < 3) return false;
  const covered = ranges.reduce((sum, [start, end]) => sum + end - start, 0);
  const isBrief = covered / ranges.length < LONGEST_CLIP_SECONDS * editor.facts.rate;
  return isBrief && covered < 0.8 * (ranges.at(-1)[1] - ranges[0][0]);
}

/** With a `sample`, which counts at `rate`, go to where a model `said` the wrong thing. */
export async function enter({ name = wanted ?? folder.recordings[0]?.name, sample, rate, said }) {
  wanted = name;
  $(".hint", view).hidden = Boolean(name);
  try {
    if (name !== editor?.name) await open(name);
  } catch (error) {
    if (name === wanted) failed(error);
  }
  if (name !== wanted || !editor) return;
  showCommand(view, editor.facts.command);
  if (sample)
    showMistake(Math.round(sample * (editor.facts.rate / (rate ?? editor.facts.rate))), said);
}

async function open(name) {
  proposals.close();
  if (editor) editor.isClosed = true;
  editor = null;
  $(".split", view).hidden = $(".bar", view).hidden = true;
  tell(view);
  showCommand(view, name ? `Opening ${name}…` : "", false);
  if (!name) return;

  const labels = new Labels(name);
  const [facts] = await Promise.all([get("recording", { name }), labels.load()]);
  if (name !== wanted || editor) return;
  $(".split", view).hidden = $(".bar", view).hidden = false;
  editor = new Editor({ facts, labels, classes, lanes, repaint, failed });
  labels.addEventListener("change", () => labels === editor?.labels && labelsChanged());
  labels.addEventListener("notice", ({ detail }) => tell(view, detail));
  tell(view, facts);
  const size = `${clock(facts.length / facts.rate, 0.1)} · ${rounded(facts.rate, 6)} Hz`;
  fill($("#about"), h("b", {}, name), ` · ${size}`);
  classes.forgetUnlessIn(labels.list);
  labelsChanged();
}

function showMistake(sample, said) {
  const instant = [sample, sample + 1, `model: ${said}`];
  proposals.close();
  editor.proposed = { labels: [instant], colour: () => "#b3261e" };
  editor.reveal(instant);
  editor.select(
    editor.labels.list.findLast(([start, end]) => start <= sample + 1 && sample <= end) ?? null,
  );
  const when = clock(sample / editor.facts.rate, 0.01);
  tell(view, { warnings: [`At ${when} the model said ${said}. Is the label right?`] });
}

function labelsChanged() {
  const { labels, facts } = editor;
  if (!labels.list.includes(editor.selected)) editor.selected = null;
  classes.count(labels.list);
  proposals.update();
  $("#undo").disabled = !labels.canUndo;
  $("#redo").disabled = !labels.canRedo;
  const place = labels.hasFile ? `, saved in ${facts.eventsFile}` : "";
  const settled = labels.isStale ? "Not saved" : counted(labels.list.length, "label") + place;
  $("#saved").textContent = labels.isSaving ? "Saving…" : settled;
  const isTicked = folder.recordings.find(({ name }) => name === editor.name)?.labelled;
  if (labels.hasFile && !isTicked) folder.refresh().catch(failed);
  repaint();
}

function repaint() {
  lanes.marks.repaint();
  strip.repaint();
}

listenToPointer(lanes.marks, () => editor);
listenToKeys(() => (view.hidden ? null : editor));
$("#undo").onclick = () => editor.labels.undo();
$("#redo").onclick = () => editor.labels.redo();
$("#propose").onclick = () => proposals.open(editor);
addEventListener("focus", () => editor?.labels.load().catch(failed));
