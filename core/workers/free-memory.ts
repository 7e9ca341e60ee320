import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { KIB } from '../platform/bytes.js';

const WORTH_FREEING_BYTES = 64 * KIB;

let closedPort: MessagePort | undefined;

/**
 * Frees a large buffer that nothing will use again, by sending it to a closed port. The collector
 * would let dozens pile up first, each in fresh pages, where now the next one takes this one's place.
 */
export function freeNow({ buffer, length }: Uint8Array): void {
  if (length < WORTH_FREEING_BYTES || !(buffer instanceof ArrayBuffer)) return;
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  closedPort.postMessage(null, [buffer]);
}
