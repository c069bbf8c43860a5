import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { RULES } from './rules';

it('lists every rule in rules/, each named after its id and with its tests beside it', () => {
  const expected = RULES.flatMap(({ id }) => [`${id}.spec.ts`, `${id}.ts`]);
  expect(readdirSync(join(__dirname, 'rules')).sort()).toEqual(expected.sort());
});
