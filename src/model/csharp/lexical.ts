/**
 * Quick look-ups in C# text, for questions asked of thousands of files (which class, which attribute)
 * where a full parse of each would be too slow.
 */

export const STRING_LITERAL = String.raw`@"(?:[^"]|"")*"|"(?:[^"\\\n]|\\.)*"`;

const COMMENT_OR_LITERAL = new RegExp(
  String.raw`//[^\n]*|/\*[^]*?\*/|("{3,})[^]*?\1|@\$"(?:[^"]|"")*"|${STRING_LITERAL}|'(?:[^'\\\n]|\\.[^'\n]*)'`,
  'g',
);

function blank(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}

/** Blanks comments. Offsets and lines stay as they were. */
export function withoutComments(text: string): string {
  return text.replace(COMMENT_OR_LITERAL, (token) => (token.startsWith('/') ? blank(token) : token));
}

/** Blanks comments and literals, leaving only code. Offsets and lines stay as they were. */
export function codeOnly(text: string): string {
  return text.replace(COMMENT_OR_LITERAL, blank);
}

/** The offset just past the bracket that closes the one at `open`, in text from {@link codeOnly}. */
export function closingOf(code: string, open: number): number {
  let depth = 0;
  for (let index = open; index < code.length; index++) {
    const character = code.charAt(index);
    if ('({['.includes(character)) depth++;
    else if (')}]'.includes(character) && --depth === 0) return index + 1;
  }
  return code.length;
}
