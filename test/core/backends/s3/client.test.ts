import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../support/scratch.js';
import { listingXml, MOCK_KEYS, mocked, sendXml } from './fixtures.js';

/** Never closes its backend, so a process that ends shows that nothing keeps it alive. */
const PROGRAM = `
  import fs from 'node:fs';
  import { S3Backend } from './core/backends/s3/s3-backend.ts';
  const filesRead = [];
  const { readFile } = fs.promises;
  fs.promises.readFile = (path, ...rest) => (filesRead.push(String(path)), readFile(path, ...rest));
  const isLoaded = () => Object.keys(require.cache).some((path) => path.includes('client-s3'));
  const backend = new S3Backend(JSON.parse(process.env.BACKEND_OPTIONS));
  const loadedEarly = isLoaded();
  (async () => {
    await backend.write('a', [Buffer.from('x')]);
    await backend.list('');
    await backend.read('a', 0, [Buffer.alloc(1)]);
    await backend.remove('a');
    await backend.isVersioned();
    console.log(JSON.stringify({ loadedEarly, loaded: isLoaded(), filesRead }));
  })();
`;

test('the SDK loads on first use, prints nothing, and ignores the AWS settings of other tools', async () => {
  const signatures: string[] = [];
  const { endpoint } = await mocked((request, response) => {
    signatures.push(request.headers.authorization!);
    sendXml(response, signatures.length === 1 ? 503 : 200, listingXml(), { etag: '"1"' });
  });
  const config = join(scratchFolder(), 'config');
  writeFileSync(config, '[default]\ndefaults_mode = nonsense\nuse_fips_endpoint = true\n');
  const { outputFiles } = buildSync({
    stdin: { contents: PROGRAM, resolveDir: process.cwd() },
    bundle: true,
    write: false,
    platform: 'node',
    packages: 'external',
    supported: { 'dynamic-import': false },
  });
  const options = { endpoint, bucket: 'photos', region: 'eu-west-2', credentials: MOCK_KEYS };
  const running = promisify(execFile)(process.execPath, ['--input-type=commonjs'], {
    env: {
      BACKEND_OPTIONS: JSON.stringify(options),
      AWS_CONFIG_FILE: config,
      AWS_SHARED_CREDENTIALS_FILE: config,
      AWS_ACCESS_KEY_ID: 'other',
      AWS_SECRET_ACCESS_KEY: 'other',
      AWS_REGION: 'other',
      AWS_USE_DUALSTACK_ENDPOINT: 'true',
    },
  });
  running.child.stdin!.end(outputFiles[0].text);
  const { stdout, stderr } = await running;
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({ loadedEarly: false, loaded: true, filesRead: [] });
  expect(signatures).toHaveLength(6);
  for (const signature of signatures) expect(signature).toMatch(/=mock-key-id\/\d+\/eu-west-2\//);
});
