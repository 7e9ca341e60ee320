import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { LocalFileBackend } from '../../../core/backends/local.js';
import { MemoryBackend } from '../../../core/backends/memory.js';
import { probeBackend } from '../../../core/backends/probe.js';
import { ShardkeepError } from '../../../core/platform/errors.js';
import { scratchFolder } from '../../support/scratch.js';

test('a folder passes, and is left as it was', async () => {
  const root = scratchFolder();
  await probeBackend(new LocalFileBackend(root));
  expect(readdirSync(root)).toEqual([]);
});

test('what others keep below probe/ is left alone', async () => {
  const backend = new LocalFileBackend(scratchFolder());
  await backend.write('probe/theirs', []);
  await probeBackend(backend);
  expect(await backend.list('')).toEqual([{ key: 'probe/theirs', size: 0 }]);
});

test('a folder that is not there is offline', async () => {
  const probing = probeBackend(new LocalFileBackend(join(scratchFolder(), 'usb')));
  await expect(probing).rejects.toMatchObject({ code: 'offline' });
});

test.each([
  ['write', 'write a test file'],
  ['read', 'read part of a test file'],
  ['list', 'list a test file'],
  ['remove', 'delete a test file'],
] as const)('a failing %s is named with its cause, and nothing stays', async (verb, step) => {
  const backend = new MemoryBackend();
  vi.spyOn(backend, verb).mockRejectedValueOnce(new ShardkeepError('timeout', 'Too slow.'));
  await expect(probeBackend(backend)).rejects.toMatchObject({
    code: 'timeout',
    message: `Could not ${step}. Too slow.`,
  });
  expect(await backend.list('')).toEqual([]);
});

const { read, list } = MemoryBackend.prototype;

test.each<[string, Partial<MemoryBackend> & ThisType<MemoryBackend>, string]>([
  [
    'ignores the offset',
    {
      read(key, _, targets) {
        return read.call(this, key, 0, targets);
      },
    },
    'not what was written',
  ],
  [
    'reads short',
    {
      async read(...call) {
        return (await read.apply(this, call)) - 1;
      },
    },
    'not what was written',
  ],
  ['lists nothing', { list: async () => [] }, 'leaves it out'],
  [
    'lists a wrong size',
    {
      async list(prefix) {
        return (await list.call(this, prefix)).map(({ key }) => ({ key, size: 0 }));
      },
    },
    'wrong size',
  ],
  ['does not delete', { remove: async () => {} }, 'still there'],
])('a backend that %s fails', async (_, flaw, message) => {
  await expect(probeBackend(Object.assign(new MemoryBackend(), flaw))).rejects.toThrow(message);
});
