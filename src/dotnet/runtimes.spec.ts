import { frameworkThatRuns } from './runtimes';

it.each([
  ['net8.0;net9.0;net10.0', [8, 10], 10, 'linux', 'net10.0'],
  ['net8.0;net9.0', [8, 10], 10, 'linux', 'net8.0'],
  ['net8.0;net9.0', [10], 10, 'linux', 'net9.0'],
  ['net8.0;net10.0', [8, 10], 8, 'linux', 'net8.0'],
  ['netstandard2.0;net48;netcoreapp3.1', [10], 10, 'win32', 'netcoreapp3.1'],
  ['net10.0-android;net10.0-windows10.0.19041.0', [10], 10, 'win32', 'net10.0-windows10.0.19041.0'],
  ['net10.0-windows;net472;net11.0', [10], 10, 'darwin', undefined],
])(
  'of %s, with the runtimes %j and SDK %d on %s, picks %s',
  (frameworks, runtimes, sdk, platform, picked) => {
    expect(frameworkThatRuns(frameworks.split(';'), runtimes, sdk, platform)).toBe(picked);
  },
);
