import { highest, isBlocking } from '../analysis/level.js';
import type { Level } from '../analysis/level.js';
import { unique, uniqueBy } from '../base/collections.js';
import { didYouMean } from '../base/suggest.js';
import type { Host } from '../contract/host.js';
import type { LintOptions } from '../contract/options.js';
import type { Config } from '../workspace/config-schema.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { discoveryWarnings, selectContexts } from '../workspace/select-contexts.js';
import type { Workspace } from '../workspace/workspace.js';
import { withLintedContexts } from './read-contexts.js';
import { RULES } from './rules.js';
import { familyOutOfStep } from './rules/family-out-of-step.js';
import { runRules } from './run-rules.js';
import type { AcceptedFinding, Finding, RuleLevels } from './run-rules.js';

export interface LintResult {
  /** Each with the ids that were checked. */
  readonly contexts: readonly (ContextSummary & { readonly migrations: readonly string[] })[];
  readonly findings: readonly Finding[];
  /** The findings that a comment accepts. */
  readonly accepted: readonly AcceptedFinding[];
  readonly level: Level;
  /** Whether a finding is HIGH or CRITICAL, also under `force`. */
  readonly blocked: boolean;
  /** The Designers that `fix` rewrote. */
  readonly fixed: readonly string[];
  readonly warnings: readonly string[];
}

function levelsOf({ rules, lint: { rules: set } }: Config): RuleLevels {
  return {
    ...(!rules.validateNaming && { 'name-pattern': 'NONE' }),
    ...(!(rules.validateNaming && rules.requireDescription) && { 'meaningless-name': 'NONE' }),
    ...Object.fromEntries(Object.entries(set).map(([id, level]) => [id, level === 'off' ? 'NONE' : level])),
  };
}

function unknownRules({ lint: { rules } }: Config): string[] {
  const ids = RULES.map(({ id }) => id);
  return Object.keys(rules)
    .filter((id) => !ids.includes(id))
    .map((id) => `lint.rules in the config names the unknown rule ${id}.${didYouMean(id, ids)}`);
}

/** Lints in a workspace that is already open. */
export function lintIn(workspace: Workspace, options: LintOptions, host: Host): Promise<LintResult> {
  return lintContexts(workspace, selectContexts(workspace, options, host), options);
}

export function lintContexts(
  workspace: Workspace,
  contexts: readonly DbContext[],
  options: LintOptions,
): Promise<LintResult> {
  const { config } = workspace;
  return withLintedContexts(workspace, contexts, options, async (linted, warnings, others) => {
    const results = [];
    for (const { input } of linted) results.push(await runRules(RULES, input, levelsOf(config)));
    // A context is out of step too when it is the one that was left behind.
    for (const { input } of others) results.push(await runRules([familyOutOfStep], input, levelsOf(config)));
    // One class with migrations for several providers has its own code checked once for each.
    const distinct = <T extends Finding>(list: T[]): T[] =>
      uniqueBy(list, ({ rule, file, line, message }) => JSON.stringify([rule, file, line, message]));
    const findings = distinct(results.flatMap((result) => result.findings));
    const level = highest(findings.map((finding) => finding.level));
    const unread = linted.flatMap(({ chains }) =>
      [...chains.failures.values()].map(({ message }) => message),
    );
    return {
      contexts: linted.map(({ context, input }) => ({
        ...summaryOf(context),
        migrations: input.checked.map(({ id }) => id),
      })),
      findings,
      accepted: distinct(results.flatMap((result) => result.accepted)),
      level,
      blocked: isBlocking(level),
      fixed: [],
      warnings: unique([...discoveryWarnings(workspace), ...unknownRules(config), ...warnings, ...unread]),
    };
  });
}
