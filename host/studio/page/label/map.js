// The diffusion map: a dot for each stretch.

import { Canvas } from "../plot/canvas.js";

const MARGIN = 20;
// Like stretches can fall on one pixel, so each dot is moved by up to this many.
const SPREAD = 9;
const GOLDEN_ANGLE = 2.39996;

export class DiffusionMap {
  #dots = [];
  #pixels = [];

  /** `picked(index)` is called with the dot nearest to a click. */
  constructor(box, picked) {
    this.canvas = new Canvas(box, (...args) => this.#paint(...args));
    this.canvas.element.onclick = ({ offsetX, offsetY }) => {
      const distances = this.#pixels.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
      if (distances.length) picked(distances.indexOf(distances.reduce((a, b) => Math.min(a, b))));
    };
  }

  /** Show dots, each `{place: [x, y], colour}`. */
  show(dots) {
    this.#dots = dots;
    this.canvas.repaint();
  }

  #paint(context, width, height) {
    const [x, y] = [width, height].map((size, axis) => {
      const values = this.#dots.map(({ place }) => place[axis]).sort((a, b) => a - b);
      const extent = values.at(-1) - values[0] || 1;
      return (place) => MARGIN + ((place[axis] - values[0]) / extent) * (size - 2 * MARGIN);
    });
    const isCrowded = this.#dots.length > 300;
    context.globalAlpha = isCrowded ? 0.45 : 0.8;
    this.#pixels = this.#dots.map(({ place, colour }, index) => {
      const [radius, angle] = [SPREAD * Math.sqrt((index * 0.7549) % 1), index * GOLDEN_ANGLE];
      const pixel = [x(place) + radius * Math.cos(angle), y(place) + radius * Math.sin(angle)];
      context.fillStyle = colour;
      context.beginPath();
      context.arc(...pixel, isCrowded ? 1.8 : 3.5, 0, 2 * Math.PI);
      context.fill();
      return pixel;
    });
  }
}
