// A canvas that fills its box, sharp on any screen, and is painted at most once a frame.

import { h } from "../dom.js";

export class Canvas {
  #isDue = false;

  /** `paint(context, width, height)` works in CSS pixels. */
  constructor(box, paint) {
    this.element = box.appendChild(h("canvas"));
    this.paint = paint;
    new ResizeObserver(() => this.repaint()).observe(box);
  }

  get width() {
    return this.element.clientWidth;
  }

  repaint() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      const { clientWidth: width, clientHeight: height } = this.element;
      if (!width) return;
      Object.assign(this.element, {
        width: width * devicePixelRatio,
        height: height * devicePixelRatio,
      });
      const context = this.element.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      this.paint(context, width, height);
    });
  }

  /** Return how far across the canvas a pointer is: 0 at its left edge, and 1 at its right. */
  across(event) {
    return (event.clientX - this.element.getBoundingClientRect().left) / this.width;
  }
}
