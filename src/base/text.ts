import { isAscii } from 'node:buffer';
import { unreadable } from './errors.js';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

export interface DecodedText {
  readonly text: string;
  readonly encoding: Encoding;
  readonly bom: boolean;
}

/** Characters 0x80 to 0x9F, where Windows-1252 departs from Latin-1. Some Node.js releases decode them wrongly. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function sniff(bytes: Uint8Array): { encoding: Encoding; bomLength: number } {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return { encoding: 'utf-8', bomLength: 3 };
  if (first === 0xff && second === 0xfe) return { encoding: 'utf-16le', bomLength: 2 };
  if (first === 0xfe && second === 0xff) return { encoding: 'utf-16be', bomLength: 2 };
  // Source files start with an ASCII character, so a zero beside it means UTF-16 with no mark.
  if (first && second === 0) return { encoding: 'utf-16le', bomLength: 0 };
  if (first === 0 && second) return { encoding: 'utf-16be', bomLength: 0 };
  return { encoding: 'utf-8', bomLength: 0 };
}

/** Decodes a file as editors save it. `partial` says that the bytes may stop in mid-character. */
export function decode(bytes: Uint8Array, partial = false): DecodedText {
  const { encoding, bomLength } = sniff(bytes);
  const body = bytes.subarray(bomLength);
  const bom = bomLength > 0;
  if (encoding === 'utf-8' && isAscii(body))
    return { text: Buffer.from(body.buffer, body.byteOffset, body.length).toString('latin1'), encoding, bom };
  try {
    const decoder = new TextDecoder(encoding, { fatal: encoding === 'utf-8' && !bom });
    return { text: decoder.decode(body, { stream: partial }), encoding, bom };
  } catch {
    const text = Buffer.from(body)
      .toString('latin1')
      .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80));
    return { text, encoding: 'windows-1252', bom };
  }
}

/** The reverse of {@link decode}, so that a rewritten file keeps its encoding. */
export function encode({ text, encoding, bom }: DecodedText): Buffer {
  const marked = bom ? `\uFEFF${text}` : text;
  switch (encoding) {
    case 'utf-8':
      return Buffer.from(marked, 'utf8');
    case 'utf-16le':
      return Buffer.from(marked, 'utf16le');
    case 'utf-16be':
      return Buffer.from(marked, 'utf16le').swap16();
    case 'windows-1252': {
      const latin = text.replace(/[\u0100-\uffff]/g, (character) =>
        WINDOWS_1252.includes(character)
          ? String.fromCharCode(0x80 + WINDOWS_1252.indexOf(character))
          : character,
      );
      return /[\u0100-\uffff]/.test(latin) ? Buffer.from(text, 'utf8') : Buffer.from(latin, 'latin1');
    }
  }
}

export function lineEndOf(text: string): '\n' | '\r\n' {
  return text.includes('\r\n') ? '\r\n' : '\n';
}

/** Text that already has these line ends is left as it is, mixed ones included. */
export function withLineEnds(text: string, lineEnd: string): string {
  return lineEndOf(text) === lineEnd ? text : text.replace(/\r?\n/g, lineEnd);
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

/** The line of the first conflict marker. */
export function conflictLineIn(text: string): number | null {
  const marker = /<<<<<<<|>>>>>>>/.test(text) ? /^(?:<{7,}|>{7,})(?: |\r?$)/m.exec(text) : null;
  return marker && lineAt(text, marker.index);
}

export function rejectConflictMarkers(text: string, file: string): void {
  const line = conflictLineIn(text);
  if (line === null) return;
  throw unreadable(
    file,
    line,
    'the file holds git conflict markers.',
    'Resolve the conflict in this file, or abort the merge.',
  );
}

/** For text that goes to a C library, which would take a NUL for its end and skip the rest. */
export function rejectNul(text: string, file: string): void {
  const at = text.indexOf('\0');
  if (at < 0) return;
  throw unreadable(
    file,
    lineAt(text, at),
    'the file holds a NUL character.',
    'Remove it. Text that was appended in another encoding looks like this: save the whole file as UTF-8.',
  );
}

/** Orders by code unit, which unlike `localeCompare` is the same on every machine. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function sameText(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/** The source of a regular expression that matches just this text. */
export function asPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`;
}

/** `a, b, c and 2 more`, without repeats. */
export function listOf(items: readonly string[], shown = 3): string {
  const all = [...new Set(items)];
  return all.slice(0, shown).join(', ') + (all.length > shown ? ` and ${all.length - shown} more` : '');
}

/** `Shop.Data.ShopContext` gives `ShopContext`. */
export function lastSegment(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}
