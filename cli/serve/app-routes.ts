import { extname, join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import type { Engine } from '../../core/engine/engine.js';
import { ShardkeepError } from '../../core/platform/errors.js';
import { fs } from '../../core/platform/fs.js';
import { streamEvents } from './events.js';
import { NO_SUCH_ADDRESS } from './failures.js';
import { foldersIn } from './folders.js';
import { APP_POLICY } from './headers.js';
import { queryText } from './parameters.js';

const APP_FILE_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.ico': 'image/x-icon',
  '.woff2': 'font/woff2',
};

/** No step starts with a dot, so no such path leads out of its folder. */
const APP_FILE_PATH = /^[\w-][\w.-]*(\/[\w-][\w.-]*)*$/;

/** The app's own files, and what it needs in a browser in place of Electron. */
export function addAppRoutes(app: FastifyInstance, engine: Engine, appFolder: string): void {
  app.post('/rpc', (request) => engine.serve(request.body));
  app.get('/folders', (request) => foldersIn(queryText(request, 'path')));
  app.get('/events', { exposeHeadRoute: false }, (_request, reply) => {
    streamEvents(engine, reply.hijack().raw);
  });

  app.get<{ Params: { '*': string } }>('/*', async (request, reply) => {
    const path = request.params['*'] || 'index.html';
    const type = APP_FILE_PATH.test(path) && APP_FILE_TYPES[extname(path)];
    const bytes = type && (await fs.promises.readFile(join(appFolder, path)).catch(() => null));
    if (!bytes) throw new ShardkeepError('not-found', NO_SUCH_ADDRESS);
    return reply.type(type).header('content-security-policy', APP_POLICY).send(bytes);
  });
}
