// A worker thread, so that the server answers while a test blocks or fakes its own timers.
import { parentPort } from 'node:worker_threads';
import { buildApp } from 'fauxqs';

const app = buildApp({ logger: false });
// Its own limit of 11 MiB is less than the largest shard.
app.addContentTypeParser(
  'application/octet-stream',
  { parseAs: 'buffer', bodyLimit: 256 * 1024 * 1024 },
  (_request, body, done) => done(null, body),
);
parentPort.postMessage(await app.listen({ host: '127.0.0.1', port: 0 }));
