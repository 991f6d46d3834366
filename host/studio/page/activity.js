// Ties a view's form to long work on the server: start, follow, stop.

import { coalesced, get, post } from "./api.js";
import { $, showCommand, tell } from "./dom.js";

const POLL_MILLISECONDS = 80;

export class Activity {
  /**
   * `request(button)` returns what the form asks for. `show(status)` draws the work as it goes,
   * and `ended(status)` is called once when it is over.
   */
  constructor(name, { request, show, ended = () => {} }) {
    Object.assign(this, { name, request, show, ended, view: $(`#${name}-view`) });
    const form = $("form", this.view);
    form.addEventListener("input", this.showCommand);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#reporting(async () => {
        await post(`${name}/start`, request(event.submitter));
        await this.#follow(true);
      });
    });
    $(".stop", form).onclick = () => this.#reporting(() => post(`${name}/stop`));
    this.#reporting(() => this.#follow(false)); // The page may have been reloaded meanwhile.
  }

  showCommand = coalesced(() =>
    post(`${this.name}/command`, this.request()).then(
      (command) => showCommand(this.view, command),
      (error) => showCommand(this.view, error.message, false),
    ),
  );

  async #follow(wasStarted) {
    let status = await get(this.name);
    if (!wasStarted && status.state !== "running") return;
    this.#setRunning(true);
    try {
      for (;;) {
        tell(this.view, status);
        this.show(status);
        if (status.state !== "running") break;
        await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
        status = await get(this.name);
      }
      await this.ended(status);
    } finally {
      this.#setRunning(false);
    }
  }

  #setRunning(running) {
    for (const button of this.view.querySelectorAll(".start"))
      button.hidden = button.disabled = running;
    $(".stop", this.view).hidden = !running;
    $(`nav a[href="#${this.name}"]`).classList.toggle("busy", running);
  }

  #reporting(work) {
    work().catch((error) => tell(this.view, { error: error.message }));
  }
}
