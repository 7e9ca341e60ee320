import { once } from 'node:events';
import { request, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { startServer, type RunningServer } from '../../../cli/serve/server.js';
import { writeFiles } from '../../support/folders.js';
import { Computer, protectedWorld, World } from '../../support/world.js';

interface Sending {
  method?: string;
  headers?: OutgoingHttpHeaders;
  body?: string;
}

/** Unlike `fetch`, it sends paths and headers exactly as they are given. */
export class Client {
  constructor(readonly server: Pick<RunningServer, 'port' | 'token'>) {}

  /** A path with no leading slash is relative to the printed address. */
  async open(path: string, { body, ...options }: Sending = {}): Promise<IncomingMessage> {
    const { port, token } = this.server;
    const full = path.startsWith('/') ? path : `/${token}/${path}`;
    const sent = request({ host: '127.0.0.1', port, path: full, agent: false, ...options });
    const [response] = await once(sent.end(body), 'response');
    sent.on('error', () => undefined);
    return response;
  }

  async send(path: string, sending?: Sending) {
    const response = await this.open(path, sending);
    const [bytes, { statusCode: status, headers }] = [await buffer(response), response];
    const isJson = bytes.length > 0 && headers['content-type']?.startsWith('application/json');
    const json = isJson ? JSON.parse(bytes.toString()) : undefined;
    return { status, headers, bytes, text: bytes.toString(), json };
  }

  rpc(body: unknown, headers: OutgoingHttpHeaders = {}) {
    return this.send('rpc', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
  }
}

export async function serve(computer = new Computer(new World())) {
  const { world, engine } = computer;
  const appFolder = world.newPath('app');
  writeFiles(appFolder, { 'index.html': '<title>App</title>', 'assets/app-1.js': 'start();' });
  const server = await startServer(engine, { port: 0, appFolder });
  onTestFinished(() => server.close());
  return { world, computer, server, appFolder, client: new Client(server) };
}

export async function serveVault(options?: Parameters<typeof protectedWorld>[0]) {
  const { computer, first } = await protectedWorld(options);
  return { ...(await serve(computer)), first };
}
