import type { SourceText } from '../analysis/chain.js';
import { rankOf } from '../analysis/level.js';
import type { Level } from '../analysis/level.js';
import { getOrAdd } from '../base/collections.js';
import { compareText, lineAt } from '../base/text.js';
import { EMPTY_MODEL } from '../model/model.js';
import { dialectOf } from '../sql/providers.js';
import { Acceptances, hasAcceptances } from './acceptance.js';
import type { ContextInput, Hit, MigrationInput, Rule } from './rule.js';

export interface Finding {
  readonly rule: string;
  readonly level: Level;
  /** The context's class. */
  readonly context: string;
  /** Null when it is about the context as a whole. */
  readonly migration: string | null;
  readonly file: string;
  readonly line: number;
  readonly message: string;
  readonly why: string;
  readonly fix: string;
}

export interface AcceptedFinding extends Finding {
  readonly reason: string;
}

/** Levels by rule id. NONE turns a rule off. */
export type RuleLevels = Readonly<Record<string, Level>>;

/** A hit, and the lines on which a comment may accept it. */
interface Located {
  readonly hit: Hit;
  readonly place: Pick<Finding, 'migration' | 'file' | 'line'>;
  readonly comment: {
    readonly path: string;
    readonly text: string;
    readonly first: number;
    readonly last: number;
  } | null;
}

const ANYWHERE = { first: 1, last: Infinity };

async function migrationsOf(
  all: ContextInput,
): Promise<(MigrationInput & SourceText & { parts: readonly SourceText[] })[]> {
  const { entries, checked, context } = all;
  const { provider } = context;
  const subjects = [];
  for (const entry of checked) {
    const code = await entry.code();
    if (!code) continue;
    const before = entries[entries.indexOf(entry) - 1]?.designer ?? (() => Promise.resolve(EMPTY_MODEL));
    const { migration, account, ...file } = code;
    subjects.push({
      ...migration,
      ...file,
      entry,
      dialect: dialectOf(provider),
      steps: account.steps,
      before,
      all,
    });
  }
  return subjects;
}

async function hitsOf(
  rule: Rule,
  all: ContextInput,
  migrations: Awaited<ReturnType<typeof migrationsOf>>,
): Promise<Located[]> {
  if ('checkContext' in rule) {
    return (await rule.checkContext(all)).map((hit) => {
      const { file, line, migration = null } = hit;
      const source = all.context.sources.find(({ path }) => path === file);
      const own = migrations.find(({ entry }) => entry.id === migration);
      const comment = source ? { ...source, first: line, last: line } : own ? { ...own, ...ANYWHERE } : null;
      return { hit, place: { migration, file, line }, comment };
    });
  }
  const located: Located[] = [];
  for (const migration of migrations) {
    const { entry, parts } = migration;
    for (const hit of await rule.check(migration)) {
      const span = hit.at?.location;
      const { path, text } = parts.find((part) => part.path === span?.file) ?? migration;
      const lines =
        span && hasAcceptances(text) ? { first: span.line, last: lineAt(text, span.end) } : ANYWHERE;
      const place = { migration: entry.id, file: path, line: span?.line ?? migration.line };
      located.push({ hit, place, comment: { path, text, ...lines } });
    }
  }
  return located;
}

export async function runRules(
  rules: readonly Rule[],
  input: ContextInput,
  levels: RuleLevels,
): Promise<{ findings: Finding[]; accepted: AcceptedFinding[] }> {
  const migrations = await migrationsOf(input);
  const comments = new Map<string, Acceptances>();
  const findings: Finding[] = [];
  const accepted: AcceptedFinding[] = [];
  const dialect = dialectOf(input.context.provider);
  const isOn = ({ id, only }: Rule): boolean => levels[id] !== 'NONE' && (!only || only === dialect);
  for (const rule of rules.filter(isOn)) {
    const usual = levels[rule.id] ?? rule.level;
    for (const { hit, place, comment } of await hitsOf(rule, input, migrations)) {
      // A milder case of a rule never comes out above the level that the rule has been given.
      const level = hit.level !== undefined && rankOf(hit.level) < rankOf(usual) ? hit.level : usual;
      const { message, fix } = hit;
      const finding = {
        rule: rule.id,
        level,
        context: input.context.name,
        ...place,
        message,
        why: rule.why,
        fix,
      };
      const reason =
        comment &&
        getOrAdd(comments, comment.path, () => new Acceptances(comment.text)).take(
          rule.id,
          comment.first,
          comment.last,
        );
      if (reason === null) findings.push(finding);
      else accepted.push({ ...finding, reason });
    }
  }
  const byPlace = (a: Finding, b: Finding): number => compareText(a.file, b.file) || a.line - b.line;
  return { findings: findings.sort(byPlace), accepted: accepted.sort(byPlace) };
}
