import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import markdownIt from 'markdown-it';
import { chromium } from 'playwright-core';
import { scanPage } from '../src/report/html/scan-page';
import { describeNeeding } from './support/needs';
import { efcore, newFolder, read, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { drop, set, Team } from './support/team';

const scaffold = useScaffolder();

/** Each would be markup, a link or a mention, if it were not kept as text. */
const BRANCH = 'feature/<b>x|y</b>&amp;`$(id)`@team';
const COLUMN = '<img src=x onerror=alert(1)>[a](b)*c*{0}';

let team;
let dropping;
beforeAll(async () => {
  team = await Team.start(scaffold);
  await team.branch('feature/orders', set('Orders', 'Total'));
  await team.branch('feature/first', set('Users', 'Email', { column: COLUMN }));
  dropping = await team.branch(
    BRANCH,
    set('Users', 'Email', { column: COLUMN, length: 9 }),
    drop('Products', 'Title'),
  );
});

const lineOf = ({ locations: [{ physicalLocation }] }) =>
  read(team.root, decodeURIComponent(physicalLocation.artifactLocation.uri)).split('\n')[
    physicalLocation.region.startLine - 1
  ];

describe('Markdown', () => {
  const render = (...args) => {
    const { exitCode, stdout } = team.efcore(...args, '--format', 'markdown');
    const tokens = markdownIt({ html: true, linkify: true }).parse(stdout, {});
    const inline = tokens.filter(({ type }) => type === 'inline');
    return {
      exitCode,
      kinds: new Set(inline.flatMap(({ children }) => children.map(({ type }) => type))),
      texts: inline.map(({ children }) => children.map(({ content }) => content).join('')),
      blocks: tokens.filter(({ type }) => type === 'fence').map(({ content }) => content),
    };
  };

  it.each([
    ['conflicts', 1],
    ['scan', 0],
  ])('from %s shows names as text, and both definitions', (command, expected) => {
    const { exitCode, kinds, texts } = render(command);
    expect(exitCode).toBe(expected);
    expect([...kinds].sort()).toEqual(['strong_close', 'strong_open', 'text']);
    expect(texts).toEqual(
      expect.arrayContaining([
        `Users.${COLUMN}`,
        'text NULL',
        expect.stringContaining('character varying(9) NULL'),
        expect.stringContaining(BRANCH.replace('@', '@\u2060')),
      ]),
    );
  });

  it('from lint has each finding, and from a failure the error', () => {
    expect(render('lint')).toMatchObject({ exitCode: 1, texts: expect.arrayContaining(['drop-column']) });
    expect(render('conflicts', '--against', 'nowhere')).toMatchObject({
      exitCode: 2,
      blocks: [expect.stringContaining('nowhere does not exist')],
    });
  });
});

describe('SARIF', () => {
  function runOf(...args) {
    const log = JSON.parse(team.efcore(...args, '--format', 'sarif').stdout);
    expect(log).toMatchObject({ version: '2.1.0', runs: [{ tool: { driver: { name: 'efcore' } } }] });
    const [run] = log.runs;
    for (const result of run.results ?? []) {
      expect(result).toMatchObject({
        ruleId: run.tool.driver.rules[result.ruleIndex].id,
        level: expect.stringMatching(/^(none|note|warning|error)$/),
        message: { text: expect.stringMatching(/\S/) },
      });
    }
    return run;
  }

  it('points a finding, and an overlap, at the statement', () => {
    const finding = runOf('lint').results.find(({ ruleId }) => ruleId === 'drop-column');
    expect([finding.level, lineOf(finding)]).toEqual(['error', expect.stringContaining('DropColumn')]);
    const [overlap] = runOf('conflicts').results;
    expect([overlap.level, lineOf(overlap)]).toEqual(['error', expect.stringContaining('AddColumn')]);
    expect(overlap.message.text).toContain(String.raw`\[a\](b)*c*{{0}}`);
    expect(runOf('scan').results).toHaveLength(2);
  });

  it('has an accepted finding as a suppression', () => {
    const file = `data/Migrations/${dropping}.cs`;
    const accepted = '// efcore-accept drop-column: unused\nmigrationBuilder.DropColumn';
    write(team.root, file, read(team.root, file).replace('migrationBuilder.DropColumn', accepted));
    expect(runOf('lint').results.find(({ ruleId }) => ruleId === 'drop-column').suppressions).toEqual([
      { kind: 'inSource', justification: 'unused' },
    ]);
    team.git('checkout', '--', file);
  });

  it('gives no list of results, which would mean that all is well, when the command failed', () => {
    const { results, invocations } = runOf('lint', '--against', 'nowhere');
    expect([results, invocations[0].executionSuccessful]).toEqual([undefined, false]);
  });
});

describe('text', () => {
  it('fits 80 columns, and has colour only when it is wanted', () => {
    for (const command of ['scan', 'conflicts', 'lint']) {
      const lines = team.efcore(command).stdout.split('\n');
      expect(lines.filter((line) => line.length > 80 && /\S\s+\S/.test(line))).toEqual([]);
    }
    const hasColour = (env) => efcore(team.root, ['scan'], env).stdout.includes('\x1b[');
    expect(
      [{ NO_COLOR: '' }, { NO_COLOR: '', FORCE_COLOR: '1' }, { FORCE_COLOR: '1' }].map(hasColour),
    ).toEqual([false, true, false]);
  });

  it('refuses a format that the command lacks', () => {
    expect(team.efcore('lint', '--format', 'html')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('That is for scan'),
    });
  });
});

const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find(existsSync);

describeNeeding('Chromium on the PATH', executablePath, 'the HTML page', () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser.close());

  async function open(html) {
    const folder = newFolder();
    write(folder, 'scan.html', html);
    const page = await browser.newPage();
    const events = [];
    page.on('request', (request) => request.isNavigationRequest() || events.push(request.url()));
    for (const name of ['console', 'pageerror', 'dialog']) page.on(name, () => events.push(name));
    await page.goto(pathToFileURL(join(folder, 'scan.html')).href);
    const grid = () =>
      page.$$eval('.grid tr:not([hidden])', (rows) =>
        rows.map((row) => [...row.cells].filter(({ hidden }) => !hidden).map((cell) => cell.textContent)),
      );
    return { page, events, grid };
  }

  it('has the grid in merge order with a letter in each cell, and loads and runs nothing else', async () => {
    const { page, events, grid } = await open(team.efcore('scan', '--format', 'html').stdout);
    expect(await grid()).toEqual([
      ['Merge order, risk and branch', 'Users', 'Orders', 'Products'],
      ['1LOW feature/orders', '', 'L', ''],
      ['2CRITICAL feature/first', 'C', '', ''],
      [`3CRITICAL ${BRANCH}`, 'C', '', 'L'],
    ]);

    await page.getByRole('link', { name: BRANCH }).click();
    const [ours, theirs] = await page.locator('details[open] td code').all();
    expect([await ours.innerText(), await theirs.innerText()]).toEqual([
      expect.stringContaining('character varying(9) NULL'),
      'text NULL',
    ]);
    expect((await ours.boundingBox()).y).toBe((await theirs.boundingBox()).y);
    expect(await page.locator('details[open] td b').innerText()).toBe(`Users.${COLUMN}`);
    expect([events, await page.locator('img').count()]).toEqual([[], 0]);
  });

  it('filters 500 branches by name, table and risk', async () => {
    const result = team.scan();
    const [context] = result.contexts;
    const branches = Array.from({ length: 500 }, (_, at) => ({
      ...result.branches[at % 100 === 0 ? 'feature/first' : 'feature/orders'],
      name: `feature/${at}-x`,
      ...(at % 100 > 0 && { tables: [`Table${at % 200}`] }),
    }));
    const mergeOrder = branches.map(({ name }) => name);
    const { page, grid } = await open(
      scanPage({ ...result, contexts: [{ ...context, branches, mergeOrder }] }),
    );
    expect(await grid()).toHaveLength(501);

    await page.getByLabel('Branch or table').fill('TABLE123');
    expect(await grid()).toEqual([
      ['Merge order, risk and branch', 'Table123'],
      ['124LOW feature/123-x', 'L'],
      ['324LOW feature/323-x', 'L'],
    ]);
    await page.getByLabel('Branch or table').fill('');
    await page.getByLabel('Risk').selectOption('HIGH or more');
    expect([await page.locator('output').innerText(), await page.locator('details:visible').count()]).toEqual(
      ['5', 5],
    );
  });
});
