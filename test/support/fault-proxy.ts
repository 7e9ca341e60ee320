import { Agent, request as send, type IncomingMessage, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { seededBytes } from './bytes.js';
import { serveOnLoopback } from './loopback.js';

/**
 * - `drop` cuts the connection before the server hears the request.
 * - `stall` sends part of the answer, then nothing more.
 * - `truncate` sends part of the answer, then cuts the connection.
 * - `503` answers SlowDown in the server's place.
 *
 * Where an answer has no body, `stall` and `truncate` lose all of it, though the server has acted.
 */
export type Fault = 'drop' | 'stall' | 'truncate' | '503';

export const FAULTS: readonly Fault[] = ['drop', 'stall', 'truncate', '503'];

export interface ProxiedRequest {
  method: string;
  /** Without the query: `/BUCKET/KEY`. */
  path: string;
  query: URLSearchParams;
  range: string | undefined;
  fault: Fault | undefined;
  /** Of the answer's body, as passed on to the client. */
  bytesDownloaded: number;
  bytesUploaded: number;
}

/** `index` counts the proxy's requests from 0. */
export type FaultRule = (request: ProxiedRequest, index: number) => Fault | undefined;

export interface FaultProxy {
  /** To use in place of the server's. */
  endpoint: string;
  /** In order of arrival. Set its length to 0 to count afresh. */
  log: ProxiedRequest[];
  /** May be replaced at any time. */
  rule: FaultRule | undefined;
  close(): Promise<void>;
}

const fractionFor = (seed: string) => seededBytes(4, seed).readUInt32LE() / 2 ** 32;

/** Strikes a share `rate` of the requests, with the same faults in turn for the same seed. */
export function seededFaults(seed: number | string, rate: number, faults = FAULTS): FaultRule {
  return (_request, index) =>
    faults[Math.floor((fractionFor(`${seed}/${index}`) / rate) * faults.length)];
}

const SLOW_DOWN =
  '<?xml version="1.0" encoding="UTF-8"?><Error><Code>SlowDown</Code><Message>Please reduce your request rate.</Message></Error>';

/** A proxy on loopback in front of a plain-HTTP S3 server. With no rule it only keeps the log. */
export async function startFaultProxy(target: string, rule?: FaultRule): Promise<FaultProxy> {
  const agent = new Agent({ keepAlive: true });
  let requestCount = 0;

  /** The Host header stays as it is, since the signature covers it. */
  function forward({ method, url, headers }: IncomingMessage, body: Buffer) {
    return new Promise<IncomingMessage>((resolve, reject) => {
      send(target, { method, path: url, headers, agent }, resolve).on('error', reject).end(body);
    });
  }

  async function relay(request: IncomingMessage, response: ServerResponse) {
    const index = requestCount++;
    const { pathname, searchParams } = new URL(request.url!, target);
    const entry: ProxiedRequest = {
      method: request.method!,
      path: pathname,
      query: searchParams,
      range: request.headers.range,
      fault: undefined,
      bytesDownloaded: 0,
      bytesUploaded: 0,
    };
    const fault = (entry.fault = proxy.rule?.(entry, index));
    proxy.log.push(entry);
    if (fault === 'drop') return response.destroy();

    const upload = await buffer(request);
    entry.bytesUploaded = upload.length;
    if (fault === '503') {
      return response.writeHead(503, { 'content-type': 'application/xml' }).end(SLOW_DOWN);
    }

    const answer = await forward(request, upload);
    const body = await buffer(answer);
    const part = fault ? body.subarray(0, fractionFor(`cut/${index}`) * body.length) : body;
    entry.bytesDownloaded = part.length;
    const finish = () => fault === 'truncate' && response.destroy();
    if (fault && body.length === 0) return finish();
    response.writeHead(answer.statusCode!, answer.headers);
    return fault ? response.write(part, finish) : response.end(body);
  }

  const loopback = await serveOnLoopback((request, response) => {
    relay(request, response).catch(() => response.destroy());
  });
  const proxy: FaultProxy = {
    endpoint: loopback.endpoint,
    log: [],
    rule,
    close: () => loopback.close().finally(() => agent.destroy()),
  };
  return proxy;
}
