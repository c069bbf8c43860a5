/** Classes with no migrations that are named or derived as contexts are, and yet are none. */
import { isApp, isTestRig } from './project-roles.js';
import { closureOf } from './projects.js';
import type { Project } from './projects.js';
import type { ContextClass, Sources } from './sources.js';

const EF_MEMBER = /\b(?:DbContextOptions(?:Builder)?|ModelBuilder|ModelConfigurationBuilder)\b/;
const EF_REGISTRATION = /^Add(?:Pooled)?DbContext(?:Pool|Factory)?\s*</;
const EF_NAME = /EntityFrameworkCore|EFCore/i;
const OTHER_STORE =
  /Mongo|LiteDB|RavenDB|DynamoDB|Marten|SqlSugar|FreeSql|linq2db|Dapper|Cassandra|Couchbase|^EntityFramework$|System\.Data\.Entity\b/i;
const OTHER_MEMBER =
  /\b(?:IMongo(?:Collection|Database|Client)|ILite(?:Collection|Database)|DbModelBuilder)\b/;
/** Packages that cannot bring a base class of contexts, unless EF Core is in their name. */
const PLAIN_PACKAGE = /^(?:Microsoft|System|Azure|Newtonsoft|Serilog|Swashbuckle|StyleCop)\b/i;

/** A class and its bases, as far as the workspace declares them, each with all its parts. */
export type Lineage = readonly (readonly ContextClass[])[];

const baseNameOf = (parts: readonly ContextClass[]): string | null =>
  parts.map(({ baseName }) => baseName).find((name) => name !== null && !/^I[A-Z]/.test(name)) ?? null;

/** Whether a class is known not to derive from EF Core's `DbContext`. Any sign that it does settles the matter. */
export function isOutsideEfCore(found: ContextClass, lineage: Lineage, sources: Sources): boolean {
  const texts = lineage.flat().map(({ text }) => text);
  const visible = [...closureOf(found.project)];
  const isSetUp = sources.setups.some(
    ({ kind, context, text, project }) =>
      context === found.name &&
      closureOf(project).has(found.project) &&
      (kind === 'factory' || EF_REGISTRATION.test(text)),
  );
  if (isSetUp || texts.some((text) => EF_MEMBER.test(text))) return false;

  const root = baseNameOf(lineage.at(-1) ?? []);
  if (root === null) return !texts.some((text) => /\bDbSet\s*</.test(text));
  if (OTHER_STORE.test(root) || texts.some((text) => OTHER_MEMBER.test(text))) return true;

  // The base is in a package, and EF Core may come in through a package of any name.
  const packages = visible.flatMap((member) => member.packages.map(({ name }) => name));
  const code = visible.flatMap((member) => sources.files.get(member) ?? []).map(({ text }) => text);
  if (
    packages.some((name) => EF_NAME.test(name)) ||
    code.some((text) => text.includes('EntityFrameworkCore'))
  )
    return false;
  const isOfOtherStore = (name: string): boolean => OTHER_STORE.test(name);
  if (!packages.every((name) => isOfOtherStore(name) || PLAIN_PACKAGE.test(name))) return false;
  return (
    !/^(?:Identity)?DbContext$/.test(root) ||
    packages.some(isOfOtherStore) ||
    code.some((text) => /\busing\s+System\.Data\.Entity\s*;/.test(text))
  );
}

/** Whether a project only tests or measures the product, whose contexts are in `others`, and no app of that uses it. */
export function isOnlyForTests(
  project: Project,
  others: readonly Project[],
  projects: readonly Project[],
): boolean {
  return others.some(
    (product) =>
      isTestRig(project, product) &&
      !projects.some((app) => isApp(app) && !isTestRig(app, product) && closureOf(app).has(project)),
  );
}
