import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** The text of a file that EF Core wrote. tools/generate-fixtures.mjs makes them. */
export const fixture = (path) =>
  readFileSync(join(__dirname, 'fixtures', path), 'utf8').replace(/^\uFEFF/, '');

export const copyFixture = (folder, to) =>
  cpSync(join(__dirname, 'fixtures', folder), to, { recursive: true });

const folders = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A temporary folder with these files. Objects are written as JSON. */
export function folderWith(files) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'efcore-test-')));
  folders.push(root);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(
      join(root, path),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return root;
}

export const csproj = ({ sdk = 'Microsoft.NET.Sdk', packages = [], references = [], properties = '' } = {}) =>
  `<Project Sdk="${sdk}"><PropertyGroup>${properties}</PropertyGroup><ItemGroup>${[
    ...packages.map((name) => `<PackageReference Include="${name}" />`),
    ...references.map((path) => `<ProjectReference Include="${path}" />`),
  ].join('')}</ItemGroup></Project>`;

export const WEB = 'Microsoft.NET.Sdk.Web';
export const SQLITE = 'Microsoft.EntityFrameworkCore.Sqlite';
export const DESIGN = 'Microsoft.EntityFrameworkCore.Design';

export const contextClass = (name, body = '') =>
  `namespace Shop;\npublic class ${name} : DbContext { ${body} }`;

export const migrationClass = (id, context = 'ShopContext') =>
  `[DbContext(typeof(${context}))] [Migration("${id}")] class M : Migration { }`;

/** One of the snapshots in fixtures/mappings, as if it were this context's. */
export const snapshotOf = (context, provider = 'Sqlite') =>
  fixture(`mappings/${provider}ContextModelSnapshot.cs`).replaceAll(`${provider}Context`, context);

/** For projects that are only text: a command then finds at once that it cannot ask the app. */
export function withoutSdk() {
  const { PATH } = process.env;
  beforeAll(() => void (process.env.PATH = folderWith({})));
  afterAll(() => void (process.env.PATH = PATH));
}
