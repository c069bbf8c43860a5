import { lineAt } from '../../base/text.js';
import { closingOf, codeOnly } from '../../model/csharp/lexical.js';
import type { Rule } from '../rule.js';

export const migrateInConstructor: Rule = {
  id: 'migrate-in-constructor',
  level: 'HIGH',
  why: 'It runs for every request, and for every dotnet ef command, which then migrates the database unasked.',
  checkContext: ({ context: { name, sources }, checked }) =>
    sources
      .filter(({ text }) => checked.length > 0 && text.includes(name) && text.includes('Migrate'))
      .flatMap(({ path, text }) => {
        const code = codeOnly(text);
        const constructors = code.matchAll(
          new RegExp(String.raw`\b(?:public|internal|protected|private)\s+${name}\s*\(`, 'g'),
        );
        return [...constructors].flatMap(({ index }) => {
          const start = closingOf(code, index);
          const body = start + code.slice(start).search(/\{|=>|;/);
          const end = code[body] === '{' ? closingOf(code, body) : code.indexOf(';', body);
          const call = code.slice(body, end).search(/\bDatabase\s*\??\.\s*Migrate(Async)?\s*\(/);
          if (call < 0) return [];
          return {
            file: path,
            line: lineAt(text, body + call),
            message: `The constructor of ${name} calls Migrate().`,
            fix: 'Migrate with efcore deploy, or once when the app starts.',
          };
        });
      }),
};
