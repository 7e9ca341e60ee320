import { describe, expect, test } from 'vitest';
import { readObject, type StorageBackend } from '../../../core/backends/backend.js';
import { seededBytes } from '../../support/bytes.js';

const keysOf = async (backend: StorageBackend, prefix: string) =>
  (await backend.list(prefix)).map(({ key }) => key).sort();

/** What every backend must do. `create` gives a new, empty one. */
export function describeBackend(name: string, create: () => Promise<StorageBackend>) {
  describe(`${name} conforms`, () => {
    test('parts are stored as one object, and are not kept', async () => {
      const backend = await create();
      const bytes = seededBytes(300_000);
      const scribbled = Buffer.from(bytes);
      await backend.write('a/b', [
        scribbled.subarray(0, 7),
        Buffer.alloc(0),
        scribbled.subarray(7),
      ]);
      scribbled.fill(0);
      expect(await backend.list('')).toEqual([{ key: 'a/b', size: bytes.length }]);
      expect((await readObject(backend, { key: 'a/b', size: bytes.length })).equals(bytes)).toBe(
        true,
      );
    });

    test('shared memory can be written from and read into', async () => {
      const backend = await create();
      const shared = Buffer.from(new SharedArrayBuffer(20));
      shared.write('0123456789');
      await backend.write('a', [shared.subarray(0, 10)]);
      await backend.read('a', 0, [shared.subarray(10)]);
      expect(shared.toString()).toBe('01234567890123456789');
    });

    test('a range fills several targets, and stops short at the end', async () => {
      const backend = await create();
      await backend.write('a', [Buffer.from('0123456789')]);
      const targets = [Buffer.alloc(2), Buffer.alloc(0), Buffer.alloc(3)];
      expect(await backend.read('a', 1, targets)).toBe(5);
      expect(targets.map(String)).toEqual(['12', '', '345']);
      expect(await backend.read('a', 7, targets)).toBe(3);
      expect(String(targets[0])).toBe('78');
      expect(await backend.read('a', 10, targets)).toBe(0);
      expect(await backend.read('a', 99, targets)).toBe(0);
    });

    test('an empty object is an object', async () => {
      const backend = await create();
      await backend.write('empty', []);
      expect(await backend.list('')).toEqual([{ key: 'empty', size: 0 }]);
      expect(await backend.read('empty', 0, [Buffer.alloc(4)])).toBe(0);
      expect(await backend.read('empty', 0, [Buffer.alloc(0)])).toBe(0);
    });

    test('a write replaces the whole object', async () => {
      const backend = await create();
      await backend.write('a', [Buffer.from('a long one')]);
      await backend.write('a', [Buffer.from('short')]);
      expect(String(await readObject(backend, { key: 'a', size: 99 }))).toBe('short');
    });

    test('an absent object is not-found, and removing it is no error', async () => {
      const backend = await create();
      await backend.write('a/b', [Buffer.from('x')]);
      await backend.remove('a/b');
      await backend.remove('a/b');
      await backend.remove('never/there');
      await expect(backend.read('a/b', 0, [Buffer.alloc(1)])).rejects.toMatchObject({
        code: 'not-found',
      });
      expect(await backend.list('')).toEqual([]);
    });

    test('a listing holds everything below its prefix and nothing beside it', async () => {
      const backend = await create();
      await Promise.all(
        ['a/1', 'a/deep/er/2', 'a/deep/er/3', 'ab/4', 'b'].map((key) => backend.write(key, [])),
      );
      expect(await keysOf(backend, 'a/')).toEqual(['a/1', 'a/deep/er/2', 'a/deep/er/3']);
      expect(await keysOf(backend, 'nothing/')).toEqual([]);
      expect(await keysOf(backend, '')).toHaveLength(5);
    });

    test.each(['../out', '/root', 'a//b', 'a/../b', '', 'a\\b', 'a b'])(
      'the key %j is refused',
      async (key) => {
        const backend = await create();
        const refused = { code: 'invalid-argument' };
        await expect(backend.write(key, [])).rejects.toMatchObject(refused);
        await expect(backend.read(key, 0, [Buffer.alloc(1)])).rejects.toMatchObject(refused);
        await expect(backend.remove(key)).rejects.toMatchObject(refused);
      },
    );
  });
}
