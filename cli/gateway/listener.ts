import { BlockList, isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { reasonOf, ShardkeepError } from '../../core/platform/errors.js';
import { fs } from '../../core/platform/fs.js';

export interface ListenFlags {
  port?: number;
  listen?: string;
  tlsCert?: string;
  tlsKey?: string;
}

export interface Listener {
  address: string;
  port: number;
  tls?: { cert: Buffer; key: Buffer };
}

const DEFAULT_PORT = 7454;

const usageError = (message: string) => new ShardkeepError('invalid-argument', message);

function isLoopback(address: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return loopback.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
}

async function readTls(certPath: string, keyPath: string): Promise<Listener['tls']> {
  const read = (path: string) =>
    fs.promises.readFile(path).catch((error: unknown) => {
      throw usageError(`${path} cannot be read: ${reasonOf(error)}.`);
    });
  const tls = { cert: await read(certPath), key: await read(keyPath) };
  try {
    createSecureContext(tls);
  } catch (error) {
    throw usageError(
      `${certPath} and ${keyPath} are not a certificate and its key, in PEM form: ${reasonOf(error)}.`,
    );
  }
  return tls;
}

export async function listenerFrom(flags: ListenFlags): Promise<Listener> {
  const { port = DEFAULT_PORT, listen: address = '127.0.0.1', tlsCert, tlsKey } = flags;
  if (!isIP(address)) throw usageError(`--listen needs an IP address, and "${address}" is none.`);
  if (tlsCert && tlsKey) return { address, port, tls: await readTls(tlsCert, tlsKey) };
  if (tlsCert || tlsKey) throw usageError('Give both --tls-cert and --tls-key.');
  if (isLoopback(address)) return { address, port };
  throw usageError(
    `Other computers can reach ${address}, and your files would travel unencrypted. Give --tls-cert and --tls-key.`,
  );
}
