import { existsSync, readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Cli } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';
import { FIVE, protectedWorld } from '../../support/world.js';
import { Client } from './served.js';

async function startServe(cli: Cli) {
  const running = cli.start('serve', '--port', '0');
  const [, port, token] = await running.waitFor(/^http:\/\/127\.0\.0\.1:(\d+)\/(.+)\/\n/);
  return { ...running, port, token, client: new Client({ port: Number(port), token }) };
}

test('the schedule rebuilds shards that are deleted under a running serve', async () => {
  const { world, computer } = await protectedWorld({ schedule: { repair: 2 / 3600 } });
  const served = await startServe(new Cli(computer.home));
  const shards = world.stored(['b', 'e'], 'shards');
  const contents = shards.map((path) => readFileSync(path));
  for (const path of shards) rmSync(path);

  await served.waitFor(new RegExp(`rebuilt ${shards.length} shards`));
  expect(shards.map((path) => readFileSync(path))).toEqual(contents);
  served.child.kill('SIGTERM');
  expect((await served.ended).code).toBe(0);
  expect(world.stored(FIVE, 'locks')).toEqual([]);
  world.wipe('a', 'c');
  await computer.expectRestores();
});

test('Ctrl-C ends it with a listener connected, and takes the demo away', async () => {
  const { client, child, ended, token } = await startServe(new Cli(scratchFolder()));
  (await client.open('events')).on('error', () => undefined);
  const { folder } = (await client.rpc({ name: 'startDemo', input: {} })).json.output;
  expect(existsSync(folder)).toBe(true);
  child.kill('SIGINT');
  const { code, stdout, stderr } = await ended;
  expect(code).toBe(0);
  expect(stdout.trim().split('\n')).toHaveLength(1);
  expect(stderr).not.toContain(token);
  expect(existsSync(folder)).toBe(false);
});

test('takes a token from the environment, and explains a bad port or token', async () => {
  const cli = new Cli(scratchFolder());
  const chosen = 'a-token-that-outlasts-a-restart';
  const { token, port, client } = await startServe(cli.with({ SHARDKEEP_SERVE_TOKEN: chosen }));
  expect(token).toBe(chosen);
  expect((await client.send('api/v1/health')).status).toBe(200);

  const refusal = (code: number, text: string) => ({ code, stderr: expect.stringContaining(text) });
  expect(await cli.run('serve', '--port', port)).toMatchObject(refusal(1, 'another program'));
  expect(await cli.run('serve', '--port', '70000')).toMatchObject(refusal(2, 'up to 65535'));
  const weak = cli.with({ SHARDKEEP_SERVE_TOKEN: 'secret' });
  expect(await weak.run('serve', '--port', '0')).toMatchObject(refusal(2, '22 to 128'));
});
