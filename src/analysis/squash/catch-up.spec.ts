import fc from 'fast-check';
import Database from 'libsql';
import { catchUpOf, formerIds, outermost } from './catch-up';

const history = { provider: 'Sqlite', name: 'History', idColumn: 'Id' } as const;
const statementsOf = (id) => [`INSERT INTO Ran VALUES ('${id}');`, `INSERT INTO History VALUES ('${id}');`];

it('runs each original migration once and in order, through any series of squashes, from any start', () => {
  const squashes = fc.array(fc.record({ from: fc.nat(6), length: fc.nat(5), keepsId: fc.boolean() }), {
    maxLength: 3,
  });
  fc.assert(
    fc.property(squashes, fc.integer({ min: 1, max: 8 }), (ranges, start) => {
      const originals = [...'abcdefgh'];
      const chain = [...originals];
      const records = ranges.flatMap(({ from, length, keepsId }, number) => {
        const replaced = chain.slice(from, from + length + 2);
        if (replaced.length < 2) return [];
        const id = keepsId ? replaced.at(-1) : `${replaced.at(-1)}${number}`;
        chain.splice(from, replaced.length, id);
        return {
          formatVersion: 1,
          context: 'C',
          id,
          replaced,
          previous: chain[from - 1],
          history,
          leftDefaults: [],
          statementsOf,
        };
      });

      const database = new Database(':memory:');
      const column = (table) => database.prepare(`SELECT * FROM ${table}`).raw().all().flat();
      database.exec('CREATE TABLE Ran (Id); CREATE TABLE History (Id PRIMARY KEY);');
      database.exec(originals.slice(0, start).flatMap(statementsOf).join(''));
      for (const id of chain) {
        const squash = outermost(records).find((candidate) => candidate.id === id);
        const catchUp = squash && catchUpOf(squash, new Set(column('History')), false);
        if (catchUp?.missing.length) {
          const own = formerIds(squash).filter((former) => originals.includes(former));
          expect(catchUp.done()).toEqual(
            own.filter((former) => column('History').includes(former)).flatMap(statementsOf),
          );
        }
        if (catchUp) database.exec(catchUp.statements().join(''));
        else if (!column('History').includes(id)) database.exec(statementsOf(id).join(''));
      }
      expect([...column('Ran')]).toEqual(originals);
      expect([...column('History')]).toEqual(expect.arrayContaining(chain));
      database.close();
    }),
    { seed: 5, numRuns: 300 },
  );
});
