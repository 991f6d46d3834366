// What the folder holds, as last seen.

import { coalesced, get } from "./api.js";

class Folder extends EventTarget {
  recordings = [];
  models = [];
  ports = {};

  /** Look again, and send `change` if anything is different. */
  refresh = coalesced(async () => {
    const contents = await get("folder");
    const text = JSON.stringify(contents);
    if (text === this.#seen) return;
    this.#seen = text;
    Object.assign(this, contents);
    this.dispatchEvent(new Event("change"));
  });

  #seen = "";
}

export const folder = new Folder();

/** Return the address of a view, such as `#label?name=walk.csv`. */
export const linkTo = (view, query) => `#${view}?${new URLSearchParams(query)}`;
