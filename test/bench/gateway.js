// The gateway's rates, its memory for a 2 GiB object, and the cost of a put as a bucket grows.
// Arguments choose among `rates`, `memory` and `growth`. With S3_TEST_ENDPOINT and its keys set, the
// rates of that server are measured too. Memory and CPU time come from /proc, which needs Linux.
import { execFileSync, spawn } from 'node:child_process';
import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { S3 } from '@aws-sdk/client-s3';

const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];
const MEMORY_MAX = 500 * MIB;
/** A put may take this many times as long in the grown bucket: disks are not steady. */
const GROWTH_MAX = 1.5;
const TICK_MS = 10;
const PART_BYTES = 8 * MIB;

const ROOT = new URL('../../', import.meta.url);
const { bin } = JSON.parse(readFileSync(new URL('package.json', ROOT), 'utf8'));
const COMMAND = fileURLToPath(new URL(bin.shardkeep, ROOT));

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

async function openBucket(endpoint, accessKeyId, secretAccessKey, region = 'us-east-1') {
  const s3 = new S3({
    endpoint,
    region,
    forcePathStyle: true,
    defaultsMode: 'legacy',
    credentials: { accessKeyId, secretAccessKey },
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    maxAttempts: 1,
  });
  const Bucket = `bench-${randomBytes(4).toString('hex')}`;
  await s3.createBucket({ Bucket });
  return { s3, Bucket };
}

/** A new gateway at 3-of-5, on five folders of one disk. */
async function withGateway(work) {
  const root = mkdtempSync(join(tmpdir(), 'shardkeep-bench-'));
  const secret = randomBytes(20).toString('hex');
  const env = {
    ...process.env,
    SHARDKEEP_HOME: join(root, 'home'),
    SHARDKEEP_GATEWAY_ACCESS_KEY: 'bench',
    SHARDKEEP_GATEWAY_SECRET_KEY: secret,
  };
  for (const name of 'abcde')
    execFileSync(process.execPath, [COMMAND, 'destination', 'add', name, join(root, name)], {
      env,
      stdio: 'pipe',
    });
  const child = spawn(process.execPath, [COMMAND, 'gateway', '--port', '0'], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const ended = once(child, 'exit');
  const about = (file) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  const peakBytes = () => Number(/VmHWM:\s*(\d+)/.exec(about('status'))[1]) * KIB;
  const cpuMs = () => {
    const [user, system] = about('stat').split(') ')[1].split(' ').slice(11).map(Number);
    return (user + system) * TICK_MS;
  };
  try {
    const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
    const bucket = await openBucket(String(line).trim(), 'bench', secret);
    return await work({ ...bucket, peakBytes, cpuMs });
  } finally {
    child.kill();
    await ended;
    rmSync(root, { recursive: true });
  }
}

/** Bytes that neither compress nor repeat, made as they are sent. */
function noise(length, hash) {
  const cipher = createCipheriv('aes-128-ctr', randomBytes(16), randomBytes(16));
  const zeros = Buffer.alloc(MIB);
  function* pieces() {
    for (let left = length; left > 0; left -= MIB) {
      const piece = cipher.update(zeros.subarray(0, Math.min(MIB, left)));
      hash?.update(piece);
      yield piece;
    }
  }
  return { Body: Readable.from(pieces(), { objectMode: false }), ContentLength: length };
}

async function inLanes(count, lanes, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function download({ s3, Bucket }, Key, length, { Range, hash } = {}) {
  let received = 0;
  for await (const piece of (await s3.getObject({ Bucket, Key, Range })).Body) {
    received += piece.length;
    hash?.update(piece);
  }
  if (received !== length) throw new Error(`${Key} came back with ${received} of ${length} bytes.`);
}

async function putInParts({ s3, Bucket }, Key, length) {
  const { UploadId } = await s3.createMultipartUpload({ Bucket, Key });
  const Parts = [];
  await inLanes(length / PART_BYTES, 10, async (at) => {
    const part = { Bucket, Key, UploadId, PartNumber: at + 1 };
    Parts[at] = {
      PartNumber: at + 1,
      ETag: (await s3.uploadPart({ ...part, ...noise(PART_BYTES) })).ETag,
    };
  });
  await s3.completeMultipartUpload({ Bucket, Key, UploadId, MultipartUpload: { Parts } });
}

function getInRanges(bucket, Key, length) {
  return inLanes(length / PART_BYTES, 10, (at) =>
    download(bucket, Key, PART_BYTES, {
      Range: `bytes=${at * PART_BYTES}-${(at + 1) * PART_BYTES - 1}`,
    }),
  );
}

const putSmall = ({ s3, Bucket }, Key) => s3.putObject({ Bucket, Key, Body: randomBytes(4 * KIB) });

async function ratesOf(bucket) {
  const { s3, Bucket } = bucket;
  const size = 256 * MIB;
  const megabytes = async (work) => `${(size / 1e6 / (await secondsOf(work))).toFixed(0)} MB/s`;
  const perSecond = async (count, lanes, work) =>
    `${(count / (await secondsOf(() => inLanes(count, lanes, work)))).toFixed(0)}/s`;
  await s3.putObject({ Bucket, Key: 'warm-up', ...noise(32 * MIB) });
  return {
    'put 256 MiB': await megabytes(() => s3.putObject({ Bucket, Key: 'whole', ...noise(size) })),
    'get 256 MiB': await megabytes(() => download(bucket, 'whole', size)),
    'put in 8 MiB parts, 10 at once': await megabytes(() => putInParts(bucket, 'parts', size)),
    'get in 8 MiB ranges, 10 at once': await megabytes(() => getInRanges(bucket, 'parts', size)),
    'put 4 KiB, one at a time': await perSecond(200, 1, (at) => putSmall(bucket, `alone/${at}`)),
    'put 4 KiB, 16 at once': await perSecond(2000, 16, (at) => putSmall(bucket, `small/${at}`)),
    'get 4 KiB, 16 at once': await perSecond(2000, 16, (at) =>
      download(bucket, `small/${at}`, 4 * KIB),
    ),
  };
}

async function rates() {
  const { S3_TEST_ENDPOINT, S3_TEST_ACCESS_KEY, S3_TEST_SECRET_KEY, S3_TEST_REGION } = process.env;
  const gateway = await withGateway(ratesOf);
  const other =
    S3_TEST_ENDPOINT &&
    (await ratesOf(
      await openBucket(S3_TEST_ENDPOINT, S3_TEST_ACCESS_KEY, S3_TEST_SECRET_KEY, S3_TEST_REGION),
    ));
  const rows = Object.keys(gateway).map((name) => [
    name,
    { gateway: gateway[name], 'test server': other?.[name] ?? 'not measured' },
  ]);
  console.table(Object.fromEntries(rows));
  return true;
}

async function memory() {
  const size = 2 * GIB;
  const whole = await withGateway(async (bucket) => {
    const [sent, received] = [createHash('sha256'), createHash('sha256')];
    await bucket.s3.putObject({ Bucket: bucket.Bucket, Key: 'large', ...noise(size, sent) });
    await download(bucket, 'large', size, { hash: received });
    if (sent.digest('hex') !== received.digest('hex'))
      throw new Error('The object came back changed.');
    return bucket.peakBytes();
  });
  const inParts = await withGateway(async (bucket) => {
    await putInParts(bucket, 'large', size);
    await getInRanges(bucket, 'large', size);
    return bucket.peakBytes();
  });
  const row = (bytes) => ({
    'peak MiB': Math.round(bytes / MIB),
    'must be under': MEMORY_MAX / MIB,
  });
  console.table({
    '2 GiB, put and got whole': row(whole),
    '2 GiB, in parts, 10 at once': row(inParts),
  });
  return Math.max(whole, inParts) < MEMORY_MAX;
}

function growth() {
  return withGateway(async (bucket) => {
    const putAny = () => putSmall(bucket, randomBytes(16).toString('hex'));
    // Long enough to include the tidying that every 64th commit pays for.
    const costOfPut = async (count = 256) => {
      const cpuBefore = bucket.cpuMs();
      const seconds = await secondsOf(() => inLanes(count, 1, putAny));
      const each = (total) => Number((total / count).toFixed(1));
      return { 'ms a put': each(seconds * 1000), 'ms of CPU': each(bucket.cpuMs() - cpuBefore) };
    };
    await costOfPut();
    const first = await costOfPut();
    await inLanes(2000, 1, putAny);
    const afterCommits = await costOfPut();
    await inLanes(30_000, 32, putAny);
    const afterObjects = await costOfPut();
    console.table({
      'a small bucket': first,
      'after 2,000 more commits': afterCommits,
      'after 30,000 more objects': afterObjects,
    });
    const worst = Math.max(afterCommits['ms a put'], afterObjects['ms a put']);
    return worst <= GROWTH_MAX * first['ms a put'];
  });
}

const PARTS = { rates, memory, growth };
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`);
for (const name of wanted) {
  if (!PARTS[name]) throw new Error(`Choose among ${Object.keys(PARTS).join(', ')}.`);
  if (await PARTS[name]()) continue;
  console.error(`The target for ${name} was missed.`);
  process.exitCode = 1;
}
