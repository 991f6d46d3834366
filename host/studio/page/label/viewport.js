// The part of a recording that is in view, in samples.

const FEWEST_SAMPLES = 16;

export class Viewport {
  start = 0;
  stop = 1;

  /** `moved()` is called after every move. */
  constructor(length, moved) {
    Object.assign(this, { length, moved });
  }

  get span() {
    return this.stop - this.start;
  }

  /** Return the sample that is this far across the view, from 0 to 1. */
  at(across) {
    return this.start + across * this.span;
  }

  show(start, span = this.span) {
    span = this.#limited(span);
    this.start = Math.max(0, Math.min(start, this.length - span));
    this.stop = this.start + span;
    this.moved();
  }

  centre(sample, span = this.span) {
    this.show(sample - this.#limited(span) / 2, span);
  }

  /** Move by a share of the view's width. */
  pan(share) {
    this.show(this.start + share * this.span);
  }

  /** Widen the view by `factor`, holding still what is this far `across` it. */
  zoom(factor, across = 0.5) {
    const span = this.#limited(this.span * factor);
    this.show(this.at(across) - across * span, span);
  }

  #limited(span) {
    return Math.min(Math.max(span, FEWEST_SAMPLES), this.length);
  }
}
