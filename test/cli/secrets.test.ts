import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasTerminal, onTerminal } from '../support/cli.js';
import { startS3 } from '../support/s3.js';
import { FIVE, World } from '../support/world.js';
import { freshCli, protectedCli } from './fixtures.js';

/** A disk and a bucket: at 1-of-2, the provider alone could open a vault. */
async function diskAndBucket() {
  const s3 = await startS3();
  onTestFinished(() => s3.close());
  const world = new World();
  const place = [`s3://${await s3.createBucket()}/x`, '--endpoint', s3.endpoint];
  const add = ['destination', 'add', 'cloud', ...place, '--region', s3.region, '--path-style'];
  return { s3, world, add, cli: await freshCli(world, ['a']) };
}

test('a passphrase is set, changed and removed through variables', async () => {
  const world = new World();
  const cli = (await freshCli(world, ['a'])).with({ SHARDKEEP_PASSPHRASE: 'first' });
  expect((await cli.json('protect', world.source)).json.status.hasPassphrase).toBe(true);
  const changed = await cli
    .with({ SHARDKEEP_NEW_PASSPHRASE: 'second' })
    .run('set', 'Photos', '--passphrase');
  expect(changed.stdout).toContain('the one in SHARDKEEP_NEW_PASSPHRASE');

  const again = await cli
    .with({ SHARDKEEP_PASSPHRASE: '' })
    .run('protect', world.source, '--passphrase');
  expect([again.code, again.stderr]).toEqual([
    2,
    expect.stringContaining('set Photos --passphrase'),
  ]);

  const other = await freshCli(world, ['a']);
  const recover = (SHARDKEEP_PASSPHRASE?: string) =>
    other.with({ SHARDKEEP_PASSPHRASE }).json('recover');
  expect(await recover()).toMatchObject({
    code: 1,
    json: [{ failure: { code: 'passphrase-needed' } }],
  });
  expect(await recover('first')).toMatchObject({
    code: 1,
    json: [{ failure: { code: 'wrong-passphrase' } }],
  });
  expect(await recover('second')).toMatchObject({ code: 0, json: [{ name: 'Photos' }] });
  expect((await other.run('set', 'Photos', '--passphrase')).code).toBe(2);
  expect((await other.json('set', 'Photos', '--no-passphrase')).json.status.hasPassphrase).toBe(
    false,
  );
});

test('the recovery sheet opens a vault, however an editor saved it', async () => {
  const { world, cli } = await protectedCli({ passphrase: 'forgotten' });
  const sheet = join(world.root, 'sheet.txt');
  expect((await cli.run('recovery-sheet', 'Photos', '--output', sheet)).stdout).not.toContain(
    'SK1',
  );
  expect(statSync(sheet).mode & 0o777).toBe(0o600);
  expect((await cli.run('recovery-sheet', 'Photos', '--output', sheet)).code).toBe(1);
  const text = readFileSync(sheet, 'utf8');
  const [key] = /SK1\S+/.exec(text)!;

  const other = await freshCli(world, ['a', 'b', 'c']);
  const given = await other.run('recover', '--key-file', key);
  expect([given.code, given.stderr.includes(key)]).toEqual([2, false]);
  for (const [contents, cause] of [
    ['%PDF-1.7', 'not plain text'],
    ['x'.repeat(70_000), 'too large'],
    [key.slice(0, -1), 'wrong or missing character'],
  ]) {
    writeFileSync(sheet, contents);
    const refused = await other.run('recover', '--key-file', sheet);
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining(cause)]);
  }
  writeFileSync(sheet, `\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect((await other.run('recover', '--key-file', sheet)).code).toBe(0);

  const piped = (await freshCli(world, FIVE)).start('recover', '--key-file', '-');
  piped.child.stdin.end(key);
  expect((await piped.ended).code).toBe(0);
});

test("with no terminal, a bucket's keys and consent come from variables and flags", async () => {
  const { s3, world, add, cli } = await diskAndBucket();
  expect(await cli.json(...add)).toMatchObject({
    code: 1,
    json: { failure: { code: 'credentials-needed' } },
  });
  const withKeys = cli.with({
    AWS_ACCESS_KEY_ID: s3.accessKeyId,
    AWS_SECRET_ACCESS_KEY: s3.secretAccessKey,
  });
  const added = await withKeys.json(...add);
  expect([added.code, added.stdout.includes(s3.secretAccessKey)]).toEqual([0, false]);
  expect(await cli.json('protect', world.source)).toMatchObject({
    code: 1,
    json: { failure: { code: 'consent-needed' } },
  });

  rmSync(join(cli.home, 'credentials.json'));
  expect((await withKeys.run('destination', 'set', 'cloud', '--store-keys')).code).toBe(0);
  expect(await cli.json('protect', world.source, '--no-passphrase')).toMatchObject({
    code: 0,
    json: { status: { hasPassphrase: false, tolerance: { destinations: 1 } } },
  });
});

describe.skipIf(!hasTerminal)('on a terminal', () => {
  test('keys, consent and a passphrase are asked for, and no secret is shown', async () => {
    const { s3, world, add, cli } = await diskAndBucket();
    const adding = onTerminal(cli, ...add);
    await adding.answer(/Access key id/, `${s3.accessKeyId}\r`);
    await adding.answer(/Secret access key/, `${s3.secretAccessKey}\r`);
    const added = await adding.ended;
    expect([added.code, added.stdout.includes(s3.secretAccessKey)]).toEqual([0, false]);

    const protecting = onTerminal(cli, 'protect', world.source);
    await protecting.answer(/Set a passphrase\?/, 'y\r');
    await protecting.answer(/New passphrase:/, 'horse\r');
    await protecting.answer(/again:/, 'hrose\r');
    await protecting.answer(/differ.*New passphrase:/s, 'horse\r');
    await protecting.answer(/differ.*again:/s, 'horse\r');
    const { code, stdout } = await protecting.ended;
    expect([code, /h(or|ro)se/.test(stdout)]).toEqual([0, false]);

    const recovering = onTerminal(await freshCli(world, ['a']), 'recover');
    await recovering.answer(/Passphrase/, 'hrose\r');
    await recovering.answer(/opens nothing.*Passphrase/s, 'horse\r');
    expect(await recovering.ended).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Recovered Photos'),
    });
  });

  test('a passphrase is asked for where this computer has lost the key', async () => {
    const { cli } = await protectedCli({ passphrase: 'horse' });
    rmSync(join(cli.home, 'vaults'), { recursive: true });
    const asking = onTerminal(cli, 'status');
    await asking.answer(/Passphrase/, 'horse\r');
    expect(await asking.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('Safe.') });
  });

  test('remove asks twice, and Ctrl-C or Enter never deletes', async () => {
    const { world, cli } = await protectedCli();
    const shards = world.stored(FIVE, 'shards');
    for (const [keys, code] of [
      ['\x03', 130],
      ['\r', 0],
    ] as const) {
      const removing = onTerminal(cli, 'remove', 'Photos');
      await removing.answer(/Stop protecting Photos\?/, 'y\r');
      await removing.answer(/delete its shards\?/, keys);
      expect((await removing.ended).code).toBe(code);
    }
    expect((await cli.json('status')).json).toEqual([]);
    expect(world.stored(FIVE, 'shards')).toEqual(shards);
  });
});

test('a sheet that could not be saved does not count as made', async () => {
  const { world, computer, cli } = await protectedCli();
  const alerts = async () =>
    (await computer.engine.call('overview', {})).alerts.map(({ kind }) => kind);
  const save = async (path: string) =>
    (await cli.run('recovery-sheet', 'Photos', '--output', join(world.root, path))).code;
  await computer.engine.call('recoverySheet', { vault: 'Photos' });
  await computer.set({ passphrase: 'new' });
  expect([await save('no such folder/sheet.txt'), await alerts()]).toEqual([1, ['sheet-outdated']]);
  expect([await save('sheet.txt'), await alerts()]).toEqual([0, []]);
});
