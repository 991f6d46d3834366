// Asks the server. Addresses are relative, so each carries the token of the page's own.

export function get(path, query = {}) {
  return ask(`api/${path}?${new URLSearchParams(query)}`);
}

export function post(path, body = {}) {
  return ask(`api/${path}`, { method: "POST", body: JSON.stringify(body) });
}

/** Resolve to the answer, or reject with a sentence for the user. */
async function ask(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error("The studio does not answer. Start it again, and open its new address.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** Wrap `work` so that it never overlaps itself: calls made meanwhile become one more run. */
export function coalesced(work) {
  let running = null;
  let again = false;
  async function drain() {
    try {
      do {
        again = false;
        await work();
      } while (again);
    } finally {
      running = null;
    }
  }
  return () => {
    again = true;
    return (running ??= drain());
  };
}
