import { Keywords } from '../keywords';
import { firstSchemaOf, searchPathIn } from './search-path';

it.each([
  ['SearchPath=Store, public', 'store', false],
  [`Search Path='"My ""Store"", Ltd",public'`, 'My "Store", Ltd', false],
  ['Options=--search-path=a,b', 'a', false],
  ['Options=-c role=x -c search_path=a', 'a', true],
  ['Search Path=$user,store', null, false],
  ['Host=h', null, false],
])('%s puts its tables in %s', (connection, schema, hasOtherOptions) => {
  const found = searchPathIn(new Keywords(connection));
  expect([firstSchemaOf(found.path ?? ''), found.hasOtherOptions]).toEqual([schema, hasOtherOptions]);
});
