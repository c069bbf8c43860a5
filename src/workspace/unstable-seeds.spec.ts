import { modelText } from '../../test/csharp';
import { readModel } from '../model/snapshot/read-model';
import { unstableSeedsIn } from './unstable-seeds';

const SEED = 'b.HasData(new User { Id = 1 });';
const AT = 'public DateTime At { get; set; }';

it.each([
  [`class User { ${AT} = DateTime.UtcNow; }`, SEED, [true]],
  [`record User { public Guid At { get; init; }\r\n = Guid.NewGuid(); }`, SEED, [true]],
  [`class User : Base<int>, IThing { } abstract class Base<T> { ${AT} = DateTime.Now.Date; }`, SEED, [true]],
  [`class User { ${AT} public User() { At = DateTime.UtcNow; } }`, SEED, [false]],
  [`class User { DateTime _at = DateTime.UtcNow; public DateTime At => _at; }`, SEED, [false]],
  [`class User { ${AT} = DateTime.UtcNow; }`, 'b.HasData(new User { Id = 1, At = Start });', [false]],
  [`class User { ${AT} /* = DateTime.UtcNow; */ }`, SEED, []],
  [`class User { ${AT} public DateTime Other { get; } = DateTime.UtcNow; }`, SEED, []],
  [`class User { } class Order { ${AT} = DateTime.UtcNow; }`, SEED, []],
])('%s with %s', async (entity, seed, sure) => {
  const snapshot = await readModel(modelText({ User: ['At', 'Other', 'HasData(new { Id = 1, At = "a" })'] }));
  const sources = [entity, seed].map((text, at) => ({ path: `${at}.cs`, text }));
  expect(unstableSeedsIn(sources, snapshot).map(({ isSure }) => isSure)).toEqual(sure);
});
