const { createHash } = require('node:crypto');

/** What was drawn does not fit the branch so far, so something else is drawn. */
class Unfit extends Error {}

class Random {
  #drawn = 0;

  constructor(seed) {
    this.seed = seed;
  }

  /** From 0 up to 1. */
  next() {
    return createHash('sha256').update(`${this.seed} ${this.#drawn++}`).digest().readUInt32BE() / 2 ** 32;
  }

  chance(share) {
    return this.next() < share;
  }

  pick(items) {
    if (items.length === 0) throw new Unfit('There is nothing to pick.');
    return items[Math.floor(this.next() * items.length)];
  }
}

module.exports = { Random, Unfit };
