import { PROVIDERS } from '../sql/providers';
import { ENGINES } from './engines.generated';

it('has one folder for each provider in the list', () => {
  expect(ENGINES.map(({ provider }) => provider).sort()).toEqual([...PROVIDERS].sort());
});
