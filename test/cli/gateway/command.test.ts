import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listenerFrom } from '../../../cli/gateway/listener.js';
import { MIB } from '../../../core/platform/bytes.js';
import { range } from '../../../core/platform/collections.js';
import { seededBytes } from '../../support/bytes.js';
import { Cli } from '../../support/cli.js';
import { Bucket, Client, md5, serveBuckets, spawnGateway } from '../../support/gateway.js';
import { Computer, FIVE, World } from '../../support/world.js';

const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

test('after kill -9 during 16 uploads, every acknowledged object is there, and no partial one', async () => {
  const world = new World();
  const computer = new Computer(world);
  await computer.add(FIVE);
  const sizeOf = (lane: number) => (lane < 2 ? 6 * MIB : 100 + lane * 9000);
  const bodyOf = (key: string) => seededBytes(sizeOf(parseInt(key)), key);
  const acknowledged: string[] = [];

  for (const [round, delayMs] of [0, 15, 40].entries()) {
    const { client, child, ended } = await spawnGateway(computer);
    if (round === 0) await client.s3.createBucket({ Bucket });
    const enough = acknowledged.length + 30;
    const lanes = range(16).map(async (lane) => {
      for (let count = 0; ; count++) {
        const key = `${lane}-${round}-${count}`;
        await client.put(key, bodyOf(key));
        if (acknowledged.push(key) === enough) setTimeout(() => child.kill('SIGKILL'), delayMs);
      }
    });
    for (const outcome of await Promise.allSettled(lanes))
      expect(outcome).toMatchObject({ reason: { code: expect.stringMatching(/^E[A-Z]+$/) } });
    await ended;
  }

  // On another computer and without one destination, so that no cache and no spare shard helps.
  const { client } = await serveBuckets(await world.recoverFrom(FIVE.slice(1)));
  const keys = await client.keys();
  expect(acknowledged.length).toBeGreaterThanOrEqual(90);
  expect(keys).toEqual(expect.arrayContaining(acknowledged));
  for (const key of keys) expect(md5(await client.get(key)), key).toBe(md5(bodyOf(key)));
  expect((await computer.repair({ vault: Bucket })).status.verdict).toBe('safe');
});

test('it makes its keys once, prints them only when asked, and leaves no lock when it stops', async () => {
  const world = new World();
  const computer = new Computer(world);
  await computer.add(['a']);
  const cli = new Cli(computer.home);
  const running = cli.start('gateway', '--port', '0', '--json');
  const { endpoint, port } = JSON.parse((await running.waitFor(/^\{.*\}\n/s))[0]);
  const { json: keys } = await cli.json('gateway', '--show-keys');

  const client = new Client(endpoint, keys);
  await client.s3.createBucket({ Bucket });
  const second = await cli.run('gateway', '--port', `${port}`);
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining('another program') });
  await client.put('key');
  running.child.kill('SIGTERM');
  const { code, stdout, stderr } = await running.ended;

  expect(code).toBe(0);
  expect(endpoint).toBe(`http://127.0.0.1:${port}`);
  expect(stdout + stderr).not.toContain(keys.secretKey);
  expect(statSync(join(computer.home, 'gateway-keys.json')).mode & 0o077).toBe(0);
  expect(world.stored(['a'], 'locks')).toEqual([]);
  const { vaults } = await computer.engine.call('overview', {});
  expect(vaults[0].status!.lastSnapshot).toMatchObject({ files: 1 });
});

test('wrong flags are refused before it listens', async () => {
  const cli = new Cli(new World().newPath('home'));
  const refusals = await Promise.all([
    cli.run('gateway', '--port', '0', '--level', '9-of-3'),
    cli.run('gateway', '--port', '0', '--to', 'nowhere'),
    cli.with({ SHARDKEEP_GATEWAY_ACCESS_KEY: 'alone' }).run('gateway', '--port', '0'),
  ]);
  expect(refusals).toMatchObject([
    { code: 2, stdout: '', stderr: expect.stringContaining('9-of-3') },
    { code: 1, stdout: '', stderr: expect.stringContaining('no destination named') },
    { code: 2, stdout: '', stderr: expect.stringContaining('or neither') },
  ]);
});

test('an address that is not loopback needs TLS', async () => {
  for (const listen of ['0.0.0.0', '::', '192.0.2.1'])
    await expect(listenerFrom({ listen })).rejects.toThrow('Give --tls-cert and --tls-key');
  await expect(listenerFrom({ listen: 'localhost' })).rejects.toThrow('needs an IP address');
  await expect(listenerFrom({ tlsCert: 'alone.pem' })).rejects.toThrow('Give both');
  await expect(listenerFrom({ tlsCert: 'package.json', tlsKey: 'package.json' })).rejects.toThrow(
    'PEM',
  );
  for (const listen of ['127.0.0.2', '::1'])
    expect(await listenerFrom({ listen })).toMatchObject({ address: listen });
});

test.skipIf(!hasOpenssl)('with a certificate it speaks TLS', async () => {
  const world = new World();
  const [cert, key] = [world.newPath('cert'), world.newPath('key')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test';
  spawnSync('openssl', [
    ...request.split(' '),
    '-addext',
    'subjectAltName=IP:127.0.0.1',
    '-out',
    cert,
    '-keyout',
    key,
  ]);
  const { endpoint, client } = await spawnGateway(
    new Computer(world),
    '--tls-cert',
    cert,
    '--tls-key',
    key,
  );
  const { headers } = await client.sign({ path: '/' });
  const status = await new Promise((resolve, reject) => {
    get(endpoint, { headers, ca: readFileSync(cert), agent: false }, (it) =>
      resolve(it.resume().statusCode),
    ).on('error', reject);
  });
  expect(status).toBe(200);
});
