import { readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../../test/fixtures';
import { Cache } from './cache';

it('drops its oldest entries when it is over its size', () => {
  const folder = folderWith({});
  const value = 'x'.repeat(10_000);
  for (const key of [1, 2, 3]) new Cache(folder).set([key], value);
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), 1000, 1000);

  const small = new Cache(folder, 15_000);
  small.set([4], value);
  expect([1, 2, 3, 4].map((key) => small.get([key]))).toEqual([undefined, undefined, undefined, value]);
});
