// Runs the snapshot merge beside git's own on each merge commit of a clone where both parents changed a snapshot.
//
//   npm run build && node bench/merges.mjs <clone>...
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { scratchFolder } from './measure.mjs';

const require = createRequire(import.meta.url);
const { mergeSnapshots } = require('../dist/analysis/merge/merge-snapshots.js');
const { readOutline } = require('../dist/model/outline/outline.js');
const scratch = scratchFolder();

/** Every statement with the path to it, in no order. */
async function statementsOf(text) {
  const list = (parts, path) =>
    parts.flatMap(({ key, meaning, list: inner }) => [
      `${path}${key} = ${meaning}`,
      ...list(inner?.parts ?? [], `${path}${key}: `),
    ]);
  const { parts } = (await readOutline(text.replace(/^\uFEFF/, ''), 'merged')).body;
  // git keeps a block twice when both sides added it in different places.
  return list(parts, '').map((line) => line.replace(/ #\d+/g, ''));
}

function mergeByGit(texts) {
  const [base, ours, theirs] = texts.map((text, at) => {
    writeFileSync(join(scratch, `${at}`), text);
    return `${at}`;
  });
  const options = { cwd: scratch, reject: false, stripFinalNewline: false };
  const { exitCode, stdout } = execaSync('git', ['merge-file', '--stdout', ours, base, theirs], options);
  return exitCode === 0 ? stdout : null;
}

function* mergesIn(cwd) {
  const git = (args, input) =>
    execaSync('git', args, { cwd, input, reject: false, maxBuffer: 1e9, stripFinalNewline: false }).stdout;
  const lines = (args, input) => git(args, input).split('\n').filter(Boolean);
  const paths = [
    ...new Set(
      lines(['log', '--all', '--format=', '--name-only', '--no-renames', '--', '*ModelSnapshot.cs']),
    ),
  ];
  const idsAt = (commits) =>
    lines(
      ['cat-file', '--batch-check=%(objectname)'],
      commits.flatMap((commit) => paths.map((path) => `${commit}:${path}\n`)).join(''),
    ).map((id) => (id.endsWith(' missing') ? null : id));
  const merges = lines(['rev-list', '--all', '--min-parents=2', '--max-parents=2', '--parents']).map((line) =>
    line.split(' '),
  );
  const [ours, theirs] = [1, 2].map((parent) => idsAt(merges.map((merge) => merge[parent])));
  for (const [index, [commit, ...parents]] of merges.entries()) {
    const sides = paths.map((_, at) => [ours[index * paths.length + at], theirs[index * paths.length + at]]);
    const differs = ([a, b]) => a && b && a !== b;
    const [mergeBase] = sides.some(differs) ? lines(['merge-base', ...parents]) : [];
    for (const [at, base] of (mergeBase ? idsAt([mergeBase]) : []).entries()) {
      if (!base || !differs(sides[at]) || sides[at].includes(base)) continue;
      const texts = [base, ...sides[at]].map((id) => git(['cat-file', 'blob', id]));
      yield { name: `${commit.slice(0, 10)} ${paths[at]}`, texts };
    }
  }
}

for (const clone of process.argv.slice(2)) {
  const counts = {};
  for (const { name, texts } of mergesIn(clone)) {
    const byGit = mergeByGit(texts);
    let outcome;
    let detail;
    try {
      const { text, clashes } = await mergeSnapshots(...texts);
      detail = clashes;
      if (byGit === null) outcome = clashes.length > 0 ? 'git stops, true clash' : 'git stops, resolved';
      else if (clashes.length > 0) outcome = 'git merges, clash';
      else {
        const [a, b] = [await statementsOf(text), await statementsOf(byGit)];
        detail = [...a.filter((line) => !b.includes(line)), ...b.filter((line) => !a.includes(line))];
        outcome = detail.length > 0 ? 'git merges, differently' : 'git merges, same statements';
      }
      if (clashes.length === 0) await statementsOf(text);
    } catch (error) {
      [outcome, detail] = [`git ${byGit === null ? 'stops' : 'merges'}, left to git`, [error.message]];
    }
    counts[outcome] = (counts[outcome] ?? 0) + 1;
    if (detail.length > 0)
      console.log(`${name}: ${outcome}\n${detail.map((line) => `  ${line}`).join('\n')}`);
  }
  console.log(clone, counts);
}
