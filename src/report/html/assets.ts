/** The page's style and script. Everything but the filter works with no script. */

export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --ink: #1c2128; --faint: #59636e; --line: #d1d9e0; --band: #f3f5f7; }
@media (prefers-color-scheme: dark) { :root { --page: #14181d; --ink: #e6eaee; --faint: #9aa5b1; --line: #39424c; --band: #1e242b; } }
body { margin: 0; padding: 0 1.5rem 3rem; background: var(--page); color: var(--ink); font: 14px/1.45 system-ui, sans-serif; }
[hidden] { display: none !important; }
h1 { font-size: 1.4rem; margin: 1.2rem 0 .4rem; } h2 { font-size: 1.15rem; margin: 2rem 0 .2rem; } h3 { font-size: 1rem; margin: 1.2rem 0 .4rem; }
a { color: inherit; } p { margin: .3rem 0; } .faint { color: var(--faint); } code { font: 12px/1.4 ui-monospace, monospace; overflow-wrap: anywhere; }
form { position: sticky; top: 0; z-index: 4; display: flex; flex-wrap: wrap; gap: .5rem 1.2rem; align-items: center; padding: .6rem 0; background: var(--page); border-bottom: 1px solid var(--line); }
input, select { font: inherit; padding: .2rem .4rem; }
.NONE { --fill: var(--band); --text: var(--faint); } .LOW { --fill: #cdeed6; --text: #0b3d1c; } .MEDIUM { --fill: #ffe18f; --text: #4a3500; }
.HIGH { --fill: #ff9d57; --text: #3b1700; } .CRITICAL { --fill: #b3152a; --text: #fff; }
.level { display: inline-block; min-width: 4.6rem; padding: 0 .3rem; border-radius: 3px; background: var(--fill); color: var(--text); font-size: 12px; font-weight: 600; text-align: center; }
.key { display: inline-block; margin: .1rem 1rem .1rem 0; }
.scroll { max-height: 75vh; width: fit-content; max-width: 100%; overflow: auto; border: 1px solid var(--line); }
table { border-collapse: separate; border-spacing: 0; } th, td { border-bottom: 1px solid var(--line); text-align: left; }
.grid thead th { position: sticky; top: 0; z-index: 2; background: var(--band); vertical-align: bottom; padding: .4rem 0; }
.grid thead span { display: block; margin: auto; max-height: 13rem; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; writing-mode: vertical-rl; rotate: 180deg; font-weight: 400; }
.grid tr > :first-child { position: sticky; left: 0; z-index: 1; padding: .15rem .6rem; background: var(--page); font-weight: 400; white-space: nowrap; max-width: min(32rem, 55vw); overflow: hidden; text-overflow: ellipsis; }
.grid thead tr > :first-child { z-index: 3; background: var(--band); font-weight: 600; }
.grid td { min-width: 1.6rem; padding: 0; border-left: 1px solid var(--line); background: var(--fill); color: var(--text); text-align: center; font-weight: 700; }
.place { display: inline-block; min-width: 2rem; color: var(--faint); font-variant-numeric: tabular-nums; }
details { border-bottom: 1px solid var(--line); padding: .3rem 0; content-visibility: auto; contain-intrinsic-size: auto 2rem; scroll-margin-top: 4rem; } summary { cursor: pointer; overflow-wrap: anywhere; }
details table { width: 100%; margin: .4rem 0; table-layout: fixed; } details th, details td { padding: .25rem .5rem; vertical-align: top; overflow-wrap: anywhere; }
details thead th { background: var(--band); } details th:first-child { width: 5.4rem; }
`;

export const SCRIPT = `
const form = document.querySelector('form');
function filter() {
  const words = form.text.value.toLowerCase().split(/\\s+/).filter(Boolean);
  for (const section of document.querySelectorAll('section')) {
    const columns = new Set();
    let shown = 0;
    for (const item of section.querySelectorAll('[data-rank]')) {
      item.hidden = Number(item.dataset.rank) < Number(form.rank.value) || !words.every((word) => item.dataset.words.includes(word));
      if (item.hidden || !item.cells) continue;
      shown++;
      for (const cell of item.querySelectorAll('td[class]')) columns.add(cell.cellIndex);
    }
    for (const row of section.querySelectorAll('.grid tr:not([hidden])'))
      for (const cell of row.cells) cell.hidden = cell.cellIndex > 0 && !columns.has(cell.cellIndex);
    section.querySelector('output').value = shown;
  }
}
form.addEventListener('input', filter);
form.addEventListener('submit', (event) => event.preventDefault());
addEventListener('hashchange', () => document.getElementById(location.hash.slice(1))?.setAttribute('open', ''));
form.hidden = false;
filter();
`;
