const shared = {
  testEnvironment: 'node',
  transform: {
    '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2023' }, module: { type: 'commonjs' } }],
  },
  // Jest cannot require ES modules, so execa and what it imports are compiled like our own code.
  transformIgnorePatterns: [
    `node_modules/(?!(.*/)?(${[
      'execa',
      '@sindresorhus',
      '@sec-ant',
      'figures',
      'get-stream',
      'human-signals',
      'is-plain-obj',
      'is-stream',
      'is-unicode-supported',
      'npm-run-path',
      'parse-ms',
      'path-key',
      'pretty-ms',
      'strip-final-newline',
      'unicorn-magic',
      'yoctocolors',
    ].join('|')})/)`,
  ],
  moduleNameMapper: {
    '^unicorn-magic$': '<rootDir>/node_modules/unicorn-magic/node.js',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/examples', '<rootDir>/.nx'],
};

export default {
  testTimeout: 300_000,
  maxWorkers: 2,
  testSequencer: '<rootDir>/e2e/support/sequencer.cjs',
  projects: [
    { ...shared, displayName: 'unit', testMatch: ['<rootDir>/{src,tools}/**/*.spec.ts'] },
    {
      ...shared,
      displayName: 'e2e',
      testMatch: ['<rootDir>/e2e/**/*.spec.ts'],
      globalSetup: '<rootDir>/e2e/support/setup.mjs',
      globalTeardown: '<rootDir>/e2e/support/teardown.mjs',
    },
  ],
};
