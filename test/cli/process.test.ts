import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { Cli, COMMAND, hasTerminal, onTerminal, startProcess } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { FIVE, type World } from '../support/world.js';
import { protectedCli } from './fixtures.js';

const emptyCli = () => new Cli(join(scratchFolder(), 'home'));

/** `"$@"` in the script is the command. */
const inShell = ({ env }: Cli, script: string) =>
  startProcess('sh', ['-c', script, 'sh', process.execPath, COMMAND], { env }).ended;

/** It takes no space, and far longer to protect than any test waits. */
function addEndlessFile({ source }: World): void {
  writeFileSync(join(source, 'endless'), '');
  truncateSync(join(source, 'endless'), 2 ** 40);
}

test('the version and the help need no home, and a bare command is wrong usage', async () => {
  const cli = emptyCli();
  expect(await cli.run('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  const help = await cli.run('restore', '--help');
  expect([help.code, help.stdout]).toEqual([
    0,
    expect.stringMatching(/Examples:\n {2}shardkeep restore/),
  ]);
  expect(await cli.run()).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('Usage:'),
  });
  expect(existsSync(cli.home)).toBe(false);
});

test.each([
  ['stauts', 2, /Did you mean status/],
  ['destination', 2, /A command is needed/],
  ['restore Photos', 2, /Missing required argument 'target'/],
  ['verify --quick --deep', 2, /cannot be used with/],
  ['verify --report Photos', 2, /ends in .html/],
  ['verify --report /no/such/r.html', 1, /does not exist/],
  ['protect . --passphrase=hunter2', 2, /^Unknown option '--passphrase=...'/],
  ['protect . --level 6-of-5', 2, /not a level/],
  ['protect . --to ,', 2, /needs the names/],
  ['prune Photos --keep-last -1', 2, /whole number/],
  ['destination add a /no --quota 500', 2, /has no unit/],
  ['ls Nothing', 1, /no vault named "Nothing"/],
])('"%s" exits %d with one JSON document that names the cause', async (line, code, cause) => {
  const failed = await emptyCli().json(...line.split(' '));
  expect([failed.code, Object.keys(failed.json.failure)]).toEqual([code, ['code', 'message']]);
  expect(failed.json.failure.message).toMatch(cause);
  expect(failed.stderr).not.toContain('hunter2');
});

test.each(['SIGINT', 'SIGTERM'] as const)(
  '%s stops a job with 130, and frees its locks',
  async (signal) => {
    const { world, cli, computer } = await protectedCli();
    addEndlessFile(world);
    const running = cli.start('protect', world.source, '--json');
    const locks = () =>
      readdirSync(world.at('a'), { recursive: true }).filter((it) =>
        /locks\/.+\/./.test(String(it)),
      );
    await expect.poll(locks, { timeout: 60_000 }).not.toEqual([]);
    running.child.kill(signal);
    const { code, stdout } = await running.ended;
    expect([code, JSON.parse(stdout).failure.code]).toEqual([130, 'cancelled']);
    expect(world.stored(FIVE, 'locks')).toEqual([]);
    expect(await computer.status()).toMatchObject({ verdict: 'safe', snapshotCount: 1 });
  },
);

test.skipIf(!hasTerminal)(
  'a terminal gets a bar with speed and time left, until Ctrl-C',
  async () => {
    const { world, cli } = await protectedCli();
    addEndlessFile(world);
    const running = onTerminal(cli, 'protect', world.source);
    await running.answer(/\d%, .* of 1.1 TB, .*B\/s, .* left/, '\x03');
    expect(await running.ended).toMatchObject({
      code: 130,
      stdout: expect.stringContaining('Cancelled.'),
    });
  },
);

test('a closed pipe is no failure, but a result that cannot be written is', async () => {
  const { world, cli, computer } = await protectedCli();
  const running = cli.start('protect', world.source);
  running.child.stdout.destroy();
  running.child.stderr.destroy();
  expect((await running.ended).code).toBe(0);
  expect((await computer.status()).snapshotCount).toBe(2);
  if (!existsSync('/dev/full')) return;
  expect(await inShell(cli, '"$@" status > /dev/full')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the disk is full'),
  });
});

test('a long result reaches a slow reader whole', async () => {
  const names = Array.from({ length: 600 }, (_, at) => [`${'n'.repeat(200)}${at}`, '']);
  const { cli } = await protectedCli({ files: Object.fromEntries(names) });
  const { stdout } = await inShell(cli, '"$@" ls Photos --json | (head -c 1; sleep 0.3; cat)');
  expect(JSON.parse(stdout).entries).toHaveLength(600);
});

test.runIf(process.platform === 'linux')(
  'odd names stay harmless text, and can be asked for',
  async () => {
    const { world, cli, computer } = await protectedCli({
      files: { 'a\x1b[2J\n\u009b\u202e.txt': 'x' },
    });
    writeFileSync(Buffer.from(`${world.source}/caf\xe9`, 'latin1'), 'coffee');
    await computer.protect();
    const [text, json] = await Promise.all([cli.run('ls', 'Photos'), cli.json('ls', 'Photos')]);
    expect(text.stdout).toMatch(/ a\\x1b\[2J\\n\\u009b\\u202e.txt\n.* caf\\xe9\n$/);
    expect(json.stdout).toMatch(/^[ -~\n]+$/);
    expect(json.json.entries.map(({ name }: any) => name)).toEqual([
      'a\x1b[2J\n\u009b\u202e.txt',
      'caf\udce9',
    ]);

    const target = world.newPath('restored');
    const odd = `"$(printf 'caf\\351')"`;
    expect((await inShell(cli, `"$@" restore Photos ${target} --path ${odd}`)).code).toBe(0);
    expect(readFileSync(Buffer.from(`${target}/caf\xe9`, 'latin1'), 'utf8')).toBe('coffee');
    expect(await inShell(cli, `"$@" restore Photos ${target}/${odd}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('not UTF-8'),
    });
  },
);

test('protect loads no server or S3 code, and starts as many threads as it is told to', async () => {
  const { world, cli } = await protectedCli();
  const spy = join(world.root, 'spy.cjs');
  writeFileSync(
    spy,
    `let threads = 0;
    process.on('worker', () => threads++);
    process.on('exit', () => console.error(JSON.stringify({ threads, files: Object.keys(require.cache) })));`,
  );
  const env = { ...cli.env, SHARDKEEP_WORKERS: '3' };
  const args = ['--require', spy, COMMAND, 'protect', world.source];
  const { stderr } = await startProcess(process.execPath, args, { env }).ended;
  const { threads, files } = JSON.parse(/^{.*/m.exec(stderr)![0]);
  expect(threads).toBe(3);
  expect(files).toContain(COMMAND);
  expect(files.filter((path: string) => /fastify|@aws-sdk|@noble/.test(path))).toEqual([]);
  expect((await cli.with({ SHARDKEEP_WORKERS: 'many' }).run('status')).code).toBe(2);
});
