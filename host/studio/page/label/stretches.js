// Arithmetic on the stretches that the server proposes.

import { isInstant } from "../plot/rows.js";

/** Return `{tag, stretches}` for each group, with stretches that touch joined into one. */
export function groupsOf({ starts, ends, groups }) {
  const found = [];
  groups.forEach((group, index) => {
    const { tag, stretches } = (found[group] ??= {
      tag: `${String.fromCharCode(65 + group)}?`,
      stretches: [],
    });
    const last = stretches.at(-1);
    if (last?.[1] === starts[index]) last[1] = ends[index];
    else stretches.push([starts[index], ends[index], tag]);
  });
  return found;
}

/** Return what `labels` leave of `stretches`. Instants within `reach` samples count as one. */
export function unlabelled(stretches, labels, reach) {
  if (stretches.every(isInstant)) {
    const taken = labels.filter(isInstant).map(([start]) => start);
    let next = 0;
    return stretches.filter(([sample]) => {
      while (taken[next] < sample - reach) next++;
      return !(taken[next] <= sample + reach);
    });
  }
  const ranges = labels.filter((label) => !isInstant(label));
  return stretches.flatMap(([start, end, tag]) => {
    const parts = [];
    let from = start;
    for (const [first, last] of ranges.filter((range) => range[0] < end && range[1] > start)) {
      parts.push([from, first, tag]);
      from = Math.max(from, last);
    }
    parts.push([from, end, tag]);
    // A sliver beside a label is only a difference of opinion about its edge.
    return parts.filter(([first, last]) => last - first > (end - start) / 3);
  });
}
