// Starts the slowest files first, so that the workers end together. Jest would go by file size.
const { default: Sequencer } = require('@jest/test-sequencer');

const SLOWEST_FIRST = [
  /e2e.nx/,
  /e2e.(app-|rebase|squash|reset|loop|migration|family|host-|hand-|git-work-)/,
  /e2e/,
];

const rank = ({ path }) => [...SLOWEST_FIRST, /./].findIndex((pattern) => pattern.test(path));

module.exports = class extends Sequencer {
  sort(tests) {
    return tests.toSorted((a, b) => rank(a) - rank(b) || a.path.localeCompare(b.path));
  }
};
