import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { installPacked, PROJECT_ROOT, type PackedInstall } from '../support/packed.js';
import { startS3, type TestS3 } from '../support/s3.js';

const manual = readFileSync(join(PROJECT_ROOT, 'docs/library.md'), 'utf8');
const examples = [...manual.matchAll(/^```ts\n(.*?)^```$/gms)].map((match, index) => ({
  name: `example-${index + 1}`,
  heading: [...manual.slice(0, match.index).matchAll(/^#+ (.*)$/gm)].at(-1)![1],
  code: match[1],
}));

let install: PackedInstall;
let s3: TestS3;
let bucketEnv: NodeJS.ProcessEnv;
let compilation: ReturnType<typeof node>;

function node(args: string[], cwd = install.project) {
  const env = { ...process.env, ...bucketEnv, SHARDKEEP_HOME: join(cwd, 'home'), TMPDIR: cwd };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    env,
    encoding: 'utf8',
    // An example that does not exit by itself fails.
    timeout: 120_000,
  });
  return { status, stdout, stderr };
}

beforeAll(async () => {
  s3 = await startS3();
  bucketEnv = {
    S3_ENDPOINT: s3.endpoint,
    S3_REGION: s3.region,
    S3_BUCKET: await s3.createBucket(),
    AWS_ACCESS_KEY_ID: s3.accessKeyId,
    AWS_SECRET_ACCESS_KEY: s3.secretAccessKey,
  };
  install = installPacked();
  install.addPackages('@types/node', 'undici-types');
  for (const { name, code } of examples) writeFileSync(join(install.project, `${name}.ts`), code);
  const compilerOptions = {
    strict: true,
    noUncheckedIndexedAccess: true,
    noUnusedLocals: true,
    verbatimModuleSyntax: true,
    // The package's own declarations are checked too.
    skipLibCheck: false,
    module: 'NodeNext',
    target: 'ES2022',
    lib: ['ES2022'],
    types: ['node'],
  };
  writeFileSync(join(install.project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  compilation = node([join(PROJECT_ROOT, 'node_modules/typescript/bin/tsc')]);
});

afterAll(async () => {
  install?.remove();
  await s3?.close();
});

test('the examples compile under strict TypeScript', () => {
  expect(examples.length).toBeGreaterThan(0);
  expect(compilation).toEqual({ status: 0, stdout: '', stderr: '' });
});

test.each(examples)('$name, under $heading, runs', ({ name }) => {
  const cwd = join(install.project, name);
  mkdirSync(cwd);
  expect(node([`../${name}.js`], cwd)).toMatchObject({ status: 0, stderr: '' });
});

/** The packages that a built file loads before its first line runs. */
function packagesLoadedBy(entry: string): string[] {
  const files = new Set([join(install.packageFolder, entry)]);
  const packages = new Set<string>();
  const loads = /^(?:import|export|\} from|var \w+ = (?:__toESM\()?require\()[^"\n]*"([^"]+)"/gm;
  for (const file of files) {
    for (const [, name] of readFileSync(file, 'utf8').matchAll(loads)) {
      if (name.startsWith('.')) files.add(join(dirname(file), name));
      else packages.add(name);
    }
  }
  return [...packages];
}

test('only the entries that need them load the curves and the extra hashes', () => {
  const noble = (entry: string) => packagesLoadedBy(entry).filter((it) => it.startsWith('@noble/'));
  expect(noble('dist/polynomial.js')).toContain('@noble/curves/bls12-381.js');
  expect(noble('dist/index.js').filter((name) => !name.startsWith('@noble/hashes/'))).toEqual([]);
  const others = install.files.filter((file) =>
    /^dist\/(?!index\.|polynomial\.)[^/]+js$/.test(file),
  );
  expect(others).toContain('dist/worker.cjs');
  expect(others.flatMap(noble)).toEqual([]);
});

test('the library loads neither Electron nor React', () => {
  const loaded = ['dist/index.js', 'dist/polynomial.js'].flatMap(packagesLoadedBy);
  expect(loaded).toContain('node:crypto');
  expect(loaded.filter((name) => /^(electron|react)/.test(name))).toEqual([]);
});
