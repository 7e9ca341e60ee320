import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { serveVault } from './served.js';

const VAULT = 'api/v1/vaults/Photos';

test('health turns to 503 once a destination is seen to be away', async () => {
  const { client, world, first } = await serveVault();
  const { id, headline } = first.status;
  expect(await client.send('api/v1/health')).toMatchObject({
    status: 200,
    json: { ok: true, vaults: [{ id, name: 'Photos', verdict: 'safe', headline }], alerts: [] },
  });
  world.unplug('a');
  expect((await client.send(`${VAULT}/status`)).json.verdict).toBe('attention');
  expect(await client.send('api/v1/health')).toMatchObject({
    status: 503,
    json: { ok: false, vaults: [{ verdict: 'attention' }] },
  });
});

test('gives vaults, snapshots and reports', async () => {
  const { client, computer, first } = await serveVault();
  const get = async (path: string) => (await client.send(path)).json;
  const { vaults } = await get('api/v1/vaults');
  expect(vaults).toMatchObject([{ name: 'Photos', status: { verdict: 'safe' } }]);
  expect(await get(`api/v1/vaults/${first.status.id}`)).toEqual(vaults[0]);
  expect(await get(`${VAULT}/snapshots`)).toEqual({ snapshots: [first.snapshot] });

  expect((await client.send(`${VAULT}/reports/latest`)).status).toBe(404);
  const [older, newer] = [await computer.verify(), await computer.verify({ mode: 'quick' })];
  expect((await get(`${VAULT}/reports`)).reports).toMatchObject([
    { id: newer.id },
    { id: older.id },
  ]);
  expect(await get(`${VAULT}/reports/latest`)).toEqual(newer);
  expect(await get(`${VAULT}/reports/${older.id}`)).toEqual(older);
});

test('lists a folder page by page', async () => {
  const { client, world, computer } = await serveVault();
  writeFileSync(Buffer.from(`${world.source}/album/z\xff`, 'latin1'), 'bytes');
  await computer.protect();
  const list = async (rest: string) => {
    const { json } = await client.send(`${VAULT}/snapshots/latest/entries${rest}`);
    return [json.total, ...json.entries.map(({ path }: { path: string }) => path)];
  };
  expect(await list('')).toEqual([3, 'album', 'notes.txt', 'nothing here']);
  expect(await list('/album?offset=2&limit=1')).toEqual([4, 'album/two.jpg']);
  expect(await list('/album/z%FF')).toEqual([1, 'album/z\udcff']);
  expect(await list('/nothing%20here/')).toEqual([0]);
});

test('names what is wrong with a request', async () => {
  const { client } = await serveVault();
  const entries = `${VAULT}/snapshots/latest/entries`;
  for (const [path, status, text] of [
    ['api/v1/vaults/Music', 404, 'no vault named "Music"'],
    [`${VAULT}/snapshots/00000000/entries`, 404, 'no snapshot'],
    [`${entries}/gone`, 404, '"gone" is not in snapshot'],
    [`${entries}?limit=0`, 400, '"limit" must be a whole number from 1 to 10000'],
    [`${entries}?offset=-1`, 400, '"offset" must be a whole number'],
    [`${entries}?limit=1&limit=2`, 400, 'only once'],
    [`${VAULT}/reports/..%2F..%2Fconfig`, 404, 'no report'],
    ['api/v2/health', 404, 'nothing at this address'],
  ] as const) {
    const message = expect.stringContaining(text);
    expect(await client.send(path)).toMatchObject({ status, json: { failure: { message } } });
  }
  expect((await client.send(VAULT, { method: 'DELETE' })).status).toBe(404);
});
