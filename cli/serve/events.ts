import type { ServerResponse } from 'node:http';
import type { Engine } from '../../core/engine/engine.js';
import { SECOND_MS } from '../../core/platform/clock.js';

/** Keeps a tunnel from closing a quiet stream. */
const HEARTBEAT_MS = 20 * SECOND_MS;
/** A listener that falls this far behind is cut off. A browser then connects again. */
const BACKLOG_BYTES_MAX = 16 * 1024 * 1024;

/** Sends the engine's events as server-sent events, until the connection closes. */
export function streamEvents(engine: Engine, response: ServerResponse): void {
  const send = (text: string) => {
    if (response.writableLength > BACKLOG_BYTES_MAX) response.destroy();
    else response.write(`${text}\n\n`);
  };
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  send(`retry: ${SECOND_MS}`);
  const unsubscribe = engine.subscribe((event) => send(`data: ${JSON.stringify(event)}`));
  const heartbeat = setInterval(() => send(':'), HEARTBEAT_MS);
  response.once('close', () => {
    unsubscribe();
    clearInterval(heartbeat);
  });
}
