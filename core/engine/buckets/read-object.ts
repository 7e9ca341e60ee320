import type { Span } from '../../coding/grid-layout.js';
import { readFileSpan } from '../../operations/browse.js';
import { pathOfKey } from '../../operations/bucket/items.js';
import { slices, sum } from '../../platform/collections.js';
import type { Semaphore } from '../../platform/concurrency.js';
import type { ChunkRef, ItemEntry } from '../../vault/listing.js';
import type { LiveVault } from './live-vault.js';

const CHUNKS_PER_READ = 4;

/**
 * An object's bytes, read one step ahead of the consumer. Each step finds its chunks afresh, so a
 * slow download goes on while a prune moves them.
 */
export async function* readObject(
  live: LiveVault,
  reads: Semaphore,
  object: ItemEntry,
  { start, end }: Span = { start: 0, end: object.size },
): AsyncGenerator<Uint8Array, void> {
  const load = (chunks: ChunkRef[], position: number) =>
    live.read((vault) =>
      reads.run(async () => {
        const file = { entry: { ...object, chunks }, path: pathOfKey(object.key) };
        const span = { start: start - position, end: end - position };
        const parts = [];
        for await (const part of readFileSpan(vault, file, span)) parts.push(part);
        return parts;
      }),
    );

  let ahead: Promise<Uint8Array[]> | undefined;
  let position = 0;
  for (const chunks of slices(object.chunks, CHUNKS_PER_READ)) {
    const from = position;
    position += sum(chunks, ({ length }) => length);
    if (from >= end) break;
    if (position <= start) continue;
    const loaded = await ahead;
    ahead = load(chunks, from);
    // The consumer may leave before it is awaited.
    ahead.catch(() => undefined);
    yield* loaded ?? [];
  }
  yield* (await ahead) ?? [];
}
