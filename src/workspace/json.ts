import { parse, printParseErrorCode } from 'jsonc-parser';
import type { ParseError } from 'jsonc-parser';
import { unreadable } from '../base/errors.js';
import { rejectDeepNesting } from '../base/limits.js';
import { lineAt, rejectConflictMarkers, sameText } from '../base/text.js';

export type JsonObject = Readonly<Record<string, unknown>>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Parses JSON as .NET and Nx do, with comments and trailing commas. */
export function parseJson(text: string, file: string): unknown {
  rejectConflictMarkers(text, file);
  rejectDeepNesting(
    text.replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*/g, (token) => ' '.repeat(token.length)),
    file,
  );
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (error) {
    const cause = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw unreadable(
      file,
      lineAt(text, error.offset),
      `this is not valid JSON (${cause}).`,
      'Fix the file at that line.',
    );
  }
  return value;
}

/** An empty file is an empty object. */
export function parseJsonObject(text: string, file: string): JsonObject {
  const value = parseJson(text, file);
  if (value === undefined || isJsonObject(value)) return value ?? {};
  throw unreadable(file, 1, 'it must hold a JSON object.', 'Put its content between { and }.');
}

/** The object's own spelling of a key, in any letter case. */
export function keyIn(object: unknown, key: string): string | undefined {
  if (!isJsonObject(object)) return undefined;
  return Object.hasOwn(object, key) ? key : Object.keys(object).find((candidate) => sameText(candidate, key));
}

export function valueIn(object: unknown, key: string): unknown {
  const found = keyIn(object, key);
  return found !== undefined && isJsonObject(object) ? object[found] : undefined;
}
