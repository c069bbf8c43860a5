import { getOrAdd } from '../base/collections.js';
import { decode } from '../base/text.js';
import type { StoredFile } from '../git/checkouts.js';
import { HEADER_BYTES, readHeader } from '../model/header.js';
import type { Header } from '../model/header.js';
import type { Cache } from '../workspace/cache.js';

/** Nearly every header fits, and a small piece keeps thousands of them cheap. */
const USUAL_HEADER_BYTES = 2048;
const MOST_KEPT = 50_000;
const KEY = ['headers'];

/** The headers of stored files. git gives only whole blobs, so those of blobs are kept between runs. */
export class HeaderCache {
  private readonly reading = new Map<string, Promise<Header>>();
  private known: Map<string, Header> | undefined;
  private hasGrown = false;

  constructor(private readonly cache: Cache) {}

  of(file: StoredFile): Header | Promise<Header> {
    const known = (this.known ??= new Map(this.cache.get(KEY) as [string, Header][] | undefined));
    return (
      known.get(file.id) ??
      getOrAdd(this.reading, file.id, async () => {
        const bytes = await file.read();
        const read = (length: number): Header => ({
          ...readHeader(decode(bytes.subarray(0, length), true).text),
          namespaces: [],
        });
        const short = read(USUAL_HEADER_BYTES);
        const isEnough = ({ context, isSnapshot, migrationId, partialClasses }: Header): boolean =>
          context !== null && (isSnapshot || (migrationId !== null && partialClasses.length > 0));
        const long = isEnough(short) ? short : read(HEADER_BYTES);
        // A file that a person wrote may declare a part of a migration anywhere.
        const header = long.context !== null || bytes.length <= HEADER_BYTES ? long : read(bytes.length);
        if (file.isBlob) this.hasGrown = known.set(file.id, header).size > 0;
        return header;
      })
    );
  }

  save(): void {
    if (this.hasGrown) this.cache.set(KEY, [...(this.known ?? [])].slice(-MOST_KEPT));
  }
}
