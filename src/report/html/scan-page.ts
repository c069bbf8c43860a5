import { createHash } from 'node:crypto';
import { highest, LEVELS, rankOf } from '../../analysis/level.js';
import type { Level } from '../../analysis/level.js';
import { placeOf } from '../../analysis/overlaps.js';
import { groupBy, unique } from '../../base/collections.js';
import { compareText, plural } from '../../base/text.js';
import type { Overlap } from '../../branches/grade.js';
import type { BranchReport, ContextSurvey } from '../../branches/scan-branches.js';
import type { ScanResult } from '../../commands/scan.js';
import { adviceFor } from '../advice.js';
import { SCRIPT, STYLE } from './assets.js';
import { Markup, markup } from './markup.js';

const MEANINGS: Readonly<Record<Level, string>> = {
  NONE: 'no change',
  LOW: 'changed, with no overlap that holds it up',
  MEDIUM: 'meets another change through a foreign key',
  HIGH: 'another changes the same table',
  CRITICAL: 'another creates the same table, changes the same column, or drops what it uses',
};

/** Hundreds of branches on one table overlap pair by pair, which no one reads and no page holds. */
const OVERLAPS_SHOWN = 30;

const badge = (level: Level): Markup => markup`<span class="level ${level}">${level}</span>`;
const tableOf = (overlap: Overlap): string => placeOf({ ...overlap, column: undefined });
const holding = ({ overlaps }: BranchReport): Overlap[] => overlaps.filter(({ raisesRisk }) => raisesRisk);
const levelOf = (overlaps: readonly Overlap[] = []): Level =>
  highest(['LOW', ...unique(overlaps.map(({ level }) => level))]);
const tablesOf = (branch: BranchReport): string[] =>
  unique([...branch.tables, ...holding(branch).map(tableOf)]);

function filterable(branch: BranchReport): Markup {
  return markup`data-rank="${rankOf(branch.risk)}" data-words="${[branch.name, ...tablesOf(branch)].join(' ').toLowerCase()}"`;
}

function gridRow(
  branch: BranchReport,
  place: number | undefined,
  anchor: string,
  tables: readonly string[],
): Markup {
  const [own, overlaps] = [new Set(tablesOf(branch)), groupBy(holding(branch), tableOf)];
  const cells = tables.map((table) => {
    const level = levelOf(overlaps.get(table));
    return own.has(table)
      ? markup`<td class="${level}" title="${table}: ${level}" aria-label="${level}">${level.charAt(0)}</td>`
      : new Markup('<td></td>');
  });
  return markup`<tr ${filterable(branch)}><th scope="row" title="${branch.name}"><span class="place">${place ?? ''}</span>${badge(branch.risk)} <a href="#${anchor}">${branch.name}</a></th>${cells}</tr>`;
}

function details(branch: BranchReport, anchor: string, result: ScanResult): Markup {
  const { name, risk, overlaps, migrations, error } = branch;
  const advice = error === null ? adviceFor(branch, result) : null;
  const rows = overlaps.slice(0, OVERLAPS_SHOWN).map(
    (overlap) => markup`<tr><td>${badge(overlap.level)}</td>
      <td><b>${placeOf(overlap)}</b> with ${overlap.with}<br><span class="faint">${overlap.reason}${!overlap.raisesRisk && ' (does not hold this branch up)'}</span></td>
      <td><code>${overlap.ours ?? ''}</code></td><td><code>${overlap.theirs ?? ''}</code></td></tr>`,
  );
  return markup`<details id="${anchor}" ${filterable(branch)}>
    <summary>${badge(risk)} ${name} <span class="faint">${plural(migrations.length, 'migration')}, ${plural(overlaps.length, 'overlap')}</span></summary>
    ${error !== null && markup`<p>It cannot be read. ${error}</p>`}
    <p><code>${migrations.join(', ')}</code></p>
    ${advice !== null && markup`<p>Next: ${advice.text} <code>${advice.commands.join('; ')}</code></p>`}
    ${rows.length > 0 && markup`<table><thead><tr><th>Level</th><th>Overlap</th><th>On ${name}</th><th>On the other branch</th></tr></thead><tbody>${rows}</tbody></table>`}
    ${overlaps.length > rows.length && markup`<p class="faint">And ${overlaps.length - rows.length} more. efcore scan --branch lists them with --verbose.</p>`}
  </details>`;
}

function section(context: ContextSurvey, index: number, result: ScanResult): Markup {
  const places = new Map(context.mergeOrder.map((name, place) => [name, place + 1]));
  const busy = context.branches.filter(({ risk, migrations }) => risk !== 'NONE' || migrations.length > 0);
  busy.sort((a, b) => (places.get(a.name) ?? Infinity) - (places.get(b.name) ?? Infinity));
  const uses = groupBy(busy.flatMap(tablesOf), (table) => table);
  const overlaps = groupBy(busy.flatMap(holding), tableOf);
  // The tables that block a branch come first, where they are seen without scrolling.
  const tables = [...uses]
    .map(([name, { length }]) => ({ name, length, rank: rankOf(levelOf(overlaps.get(name))) }))
    .sort((a, b) => b.rank - a.rank || b.length - a.length || compareText(a.name, b.name))
    .map(({ name }) => name);
  const anchor = (at: number): string => `branch-${index}-${at}`;
  // Branches that change nothing come first in the order, and their numbers would only be in the way.
  const rows = busy.map((branch, at) =>
    gridRow(branch, places.has(branch.name) ? at + 1 : undefined, anchor(at), tables),
  );
  return markup`<section><h2>${context.name} <span class="faint">in ${context.project}</span></h2>
    <p>Showing <output>${busy.length}</output> of ${plural(busy.length, 'branch', 'branches')} with changes.
      <span class="faint">${plural(context.branches.length - busy.length, 'other changes', 'others change')} nothing.</span></p>
    ${
      busy.length > 0 &&
      markup`<div class="scroll" tabindex="0" role="region" aria-label="Branches by table"><table class="grid">
      <thead><tr><th scope="col">Merge order, risk and branch</th>${tables.map((table) => markup`<th scope="col" title="${table}"><span>${table}</span></th>`)}</tr></thead>
      <tbody>${rows}</tbody></table></div>
      <h3>Overlaps</h3>${busy.map((branch, at) => details(branch, anchor(at), result))}`
    }
  </section>`;
}

function page(title: string, body: Markup): string {
  const hash = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
  const policy = `default-src 'none'; style-src ${hash(STYLE)}; script-src ${hash(SCRIPT)}`;
  return `${
    markup`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="${policy}"><title>${title}</title><style>${new Markup(STYLE)}</style></head>
      <body><h1>${title}</h1>${body}</body></html>`.source
  }\n`;
}

/** One page that needs no other file. */
export function scanPage(result: ScanResult): string {
  const shown = LEVELS.slice(1);
  return page(
    `Migrations against ${result.target}`,
    markup`<p>${shown.map((level) => markup`<span class="key"><span class="level ${level}">${level.charAt(0)}: ${level}</span> <span class="faint">${MEANINGS[level]}</span></span> `)}</p>
      ${result.warnings.map((warning) => markup`<p><b>Warning:</b> ${warning}</p>`)}
      <form hidden role="search"><label>Branch or table <input name="text" type="search"></label>
        <label>Risk <select name="rank"><option value="0">Any</option>${shown.map((level) => markup`<option value="${rankOf(level)}">${level} or more</option>`)}</select></label></form>
      ${result.contexts.map((context, index) => section(context, index, result))}<script>${new Markup(SCRIPT)}</script>`,
  );
}

export const errorPage = (text: string): string =>
  page('efcore scan could not be done', markup`<pre>${text}</pre>`);
