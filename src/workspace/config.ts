import * as z from '../base/zod.js';
import { groupBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { sameText } from '../base/text.js';
import { CONFIG_VERSION, configSchema } from './config-schema.js';
import type { Config } from './config-schema.js';
import { isJsonObject, keyIn, parseJsonObject, valueIn } from './json.js';

export const CONFIG_FILE = '.claude/gitflow/config.json';
export const CONFIG_KEY = 'efcore';

/** `A:B`, and an object `A` with a key `B`, both mean the variable `A__B`. */
function variablesIn(name: string, value: unknown): [string, unknown][] {
  if (isJsonObject(value))
    return Object.entries(value).flatMap(([key, inner]) => variablesIn(`${name}__${key}`, inner));
  return [[name, typeof value === 'number' || typeof value === 'boolean' ? String(value) : value]];
}

/** Spells keys and choices as the schema does, treats null as absent, and reports keys that it lacks. */
function normalise(value: unknown, schema: z.core.$ZodType, path: string, unknown: string[]): unknown {
  if (
    schema instanceof z.ZodMiniOptional ||
    schema instanceof z.ZodMiniDefault ||
    schema instanceof z.ZodMiniPrefault
  ) {
    return normalise(value, schema.def.innerType, path, unknown);
  }
  if (schema instanceof z.ZodMiniArray && Array.isArray(value)) {
    return value.map((item, at) => normalise(item, schema.def.element, `${path}[${at}]`, unknown));
  }
  if (schema instanceof z.ZodMiniEnum && typeof value === 'string') {
    return schema.options.find((option) => sameText(String(option), value)) ?? value;
  }
  if (schema instanceof z.ZodMiniRecord && isJsonObject(value)) {
    const entries = Object.entries(value).filter(([, inner]) => inner !== null);
    // The names of variables keep their case, and a number or a switch is as good as its text.
    if (path.endsWith('.env'))
      return Object.fromEntries(entries.flatMap(([key, inner]) => variablesIn(key, inner)));
    return Object.fromEntries(
      entries.map(([key, inner]) => [
        key.toLowerCase(),
        normalise(inner, schema.def.valueType, `${path}.${key}`, unknown),
      ]),
    );
  }
  if (!(schema instanceof z.ZodMiniObject) || !isJsonObject(value)) return value;

  const shape: Readonly<Record<string, z.core.$ZodType>> = schema.shape;
  const entries = Object.entries(value).flatMap(([written, inner]): [string, unknown][] => {
    const key = keyIn(shape, written);
    const innerSchema = key === undefined ? undefined : shape[key];
    if (key !== undefined && innerSchema) {
      return inner === null ? [] : [[key, normalise(inner, innerSchema, `${path}.${key}`, unknown)]];
    }
    if (!/^[$_/]/.test(written))
      unknown.push(`unknown key ${path}.${written}.${didYouMean(written, Object.keys(shape))}`);
    return [];
  });
  return Object.fromEntries(entries);
}

/** Opens keys that are written `A:B`, as .NET's own settings allow. */
function nested(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(nested);
  if (!isJsonObject(value)) return value;
  const byKey = groupBy(Object.entries(value), ([key]) => key.replace(/:.*/s, '').toLowerCase());
  return Object.fromEntries(
    [...byKey.values()].map((entries) => {
      const parts = entries.map(([key, inner]) =>
        key.includes(':') ? { [key.slice(key.indexOf(':') + 1)]: inner } : inner,
      );
      const whole = parts.every(isJsonObject)
        ? Object.fromEntries(parts.flatMap((part) => Object.entries(part)))
        : parts.at(-1);
      return [entries[0]?.[0].replace(/:.*/s, '') ?? '', nested(whole)];
    }),
  );
}

function expectation(issue: z.core.$ZodIssue): string {
  if (issue.code === 'invalid_value') return `must be ${issue.values.join(', or ')}`;
  if (issue.code === 'too_small')
    return issue.origin === 'string' ? 'must not be empty' : 'must not be negative';
  if (issue.code === 'too_big') return `must be at most ${issue.maximum}`;
  if (issue.code === 'not_multiple_of') return 'must be a whole number';
  if (issue.code !== 'invalid_type') return 'is not valid';
  return issue.expected === 'boolean'
    ? 'must be true or false'
    : `must be ${/^[ao]/.test(issue.expected) ? 'an' : 'a'} ${issue.expected}`;
}

/** Reads the `efcore` key from the text of a config file; null text gives the defaults. */
export function parseConfig(text: string | null, file: string): { config: Config; warnings: string[] } {
  const written = valueIn(nested(parseJsonObject(text ?? '', file)), CONFIG_KEY) ?? {};
  const version = valueIn(written, 'version');
  if (typeof version === 'number' && version > CONFIG_VERSION) {
    throw new EfcoreError(
      'bad-config',
      `${file} has format version ${version}, and this efcore reads up to ${CONFIG_VERSION}.`,
      'Update the efcore package.',
    );
  }
  const unknown: string[] = [];
  const result = configSchema.safeParse(normalise(written, configSchema, CONFIG_KEY, unknown));
  if (result.success)
    return { config: result.data, warnings: unknown.map((problem) => `${file}: ${problem}`) };

  const problems = result.error.issues.map(
    (issue) =>
      `${CONFIG_KEY + issue.path.map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`)).join('')} ${expectation(issue)}`,
  );
  throw new EfcoreError(
    'bad-config',
    `${file}: ${problems.join('; ')}.`,
    'Correct the value, or remove the key to use its default.',
  );
}
