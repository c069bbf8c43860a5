/** `describe` for tests that need a part. Without it they are skipped by name, and in CI they fail. */
export function describeNeeding(part, isThere, title, body, { optional = false } = {}) {
  if (isThere) describe(title, body);
  else if (process.env.CI && !optional) {
    it(title, () => {
      throw new Error(`There is no ${part}.`);
    });
  } else it.skip(`${title} (skipped: there is no ${part})`, () => undefined);
}
