import { isAbsolute, relative, sep } from 'node:path';
import { prove, seal } from '../../operations/seal/seal.js';
import type { Vault } from '../../operations/session/vault.js';
import { hasCode, ShardkeepError } from '../../platform/errors.js';
import { isInside, resolveTypedPath } from '../../platform/typed-path.js';
import { isEntryName, pathNames } from '../../vault/names.js';
import type { Context } from '../context.js';
import type { JobRequest } from '../contract/calls.js';
import type { VaultConfig } from '../home/config.js';
import type { JobPlan } from './job-queue.js';
import type { RunningJob } from './running-job.js';
import { readVault } from './with-vault.js';

/** Like a restore, it starts again if a prune has moved the chunks under it. */
function reading<T>(context: Context, { id }: VaultConfig, work: (vault: Vault) => Promise<T>) {
  const attempt = (vault: Vault) =>
    work(vault).catch((error: unknown) => {
      if (hasCode(error, 'too-few-shards')) return error;
      throw error;
    });
  const isFailure = (outcome: T | ShardkeepError) => outcome instanceof ShardkeepError;
  return async (control: RunningJob): Promise<T> => {
    const outcome = await readVault(context, control, id, { depth: 'chunks' }, attempt, isFailure);
    if (outcome instanceof ShardkeepError) throw outcome;
    return outcome;
  };
}

export async function planSeal(
  context: Context,
  vault: VaultConfig,
  request: Extract<JobRequest, { kind: 'seal' }>,
): Promise<JobPlan<'seal'>> {
  const checksumFile = request.checksumFile && (await resolveTypedPath(request.checksumFile));
  const run = reading(context, vault, (open) => seal(open, { ...request, checksumFile }));
  return { kind: 'seal', subject: vault.name, vaultId: vault.id, run };
}

/** A mistyped path would be truly absent, and its proof would mislead. So it is mended or refused. */
function pathInVault({ name, source }: VaultConfig, typed: string): string {
  const isOnDisk = source !== null && isAbsolute(typed) && isInside(typed, source);
  const path = isOnDisk ? relative(source, typed).replaceAll(sep, '/') : typed;
  if (!isAbsolute(path.replace(/^\/+$/, '')) && pathNames(path).every(isEntryName)) return path;
  throw new ShardkeepError(
    'invalid-argument',
    `"${typed}" is not a path inside ${name}. Start it inside the protected folder, as in "album/one.jpg", and leave out "..".`,
  );
}

export function planProve(
  context: Context,
  vault: VaultConfig,
  request: Extract<JobRequest, { kind: 'prove' }>,
): JobPlan<'prove'> {
  const path = pathInVault(vault, request.path);
  const run = reading(context, vault, (open) => prove(open, { ...request, path }));
  return { kind: 'prove', subject: vault.name, vaultId: vault.id, run };
}
