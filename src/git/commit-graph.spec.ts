import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { folderWith } from '../../test/fixtures';
import { CommitGraph } from './commit-graph';

it('finds a merge base that git finds, in histories with criss-cross merges and wrong clocks', async () => {
  const history = fc.array(fc.record({ parents: fc.array(fc.nat(), { maxLength: 2 }), time: fc.nat(50) }), {
    minLength: 10,
    maxLength: 16,
  });
  await fc.assert(
    fc.asyncProperty(history, async (commits) => {
      const cwd = folderWith({});
      const git = (args, input = '') => execFileSync('git', args, { cwd, input, encoding: 'utf8' }).trim();
      git(['init', '--quiet']);
      const script = commits.map(({ parents, time }, at) => {
        const earlier =
          at === 0
            ? []
            : [...new Set([at - 1 - (time % Math.min(at, 3)), ...parents.map((parent) => parent % at)])];
        const links = earlier
          .map((parent, nth) => `${nth === 0 ? 'from' : 'merge'} :${parent + 1}\n`)
          .join('');
        return `commit refs/heads/c${at}\nmark :${at + 1}\ncommitter T <t@example.com> ${1e9 + time} +0000\ndata ${`${at}`.length}\n${at}\n${links}\n`;
      });
      git(['fast-import', '--quiet'], script.join(''));
      const ids = git(['rev-parse', ...commits.map((_, at) => `c${at}`)]).split('\n');
      const graph = new CommitGraph(await CommitGraph.list(cwd, []));
      const target = ids.at(-2);
      for (const tip of ids.slice(-6)) {
        const { base, commits: own } = graph.forkOf([tip], graph.walk([target]));
        expect(git(['merge-base', '--all', tip, target]).split('\n')).toContain(base);
        expect(graph.isAncestor(tip, target)).toBe(own.size === 0);
      }
    }),
    { seed: 11, numRuns: 12 },
  );
});
