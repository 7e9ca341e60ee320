import { openVault, type OpenOptions } from '../../operations/session/open-vault.js';
import type { Vault } from '../../operations/session/vault.js';
import type { Source } from '../../workers/files/source-folder.js';
import { takeTurn } from '../buckets/take-turn.js';
import type { Context } from '../context.js';
import type { JobKind, JobResults } from '../contract/types.js';
import { Connections, ownFolderOf } from '../destinations/connections.js';
import type { Config, VaultConfig } from '../home/config.js';
import { requireNamed } from '../home/names.js';
import type { JobPlan } from './job-queue.js';
import type { RunningJob } from './running-job.js';

/** Runs the work on a vault that is already open, shows it to the map, and closes it. */
export async function workOn<T>(
  control: RunningJob,
  vault: Vault,
  work: () => Promise<T>,
): Promise<T> {
  control.vault = vault;
  try {
    return await work();
  } finally {
    control.vault = undefined;
    await vault.close();
  }
}

export function withVault<T>(
  context: Context,
  control: RunningJob,
  vaultId: string,
  options: OpenOptions,
  work: (vault: Vault, connections: Connections) => Promise<T>,
): Promise<T> {
  if (options.depth === 'chunks' && !control.job.background) context.pool.warmUp();
  const run = (connections: Connections) => {
    const config = requireNamed('vault', connections.config.vaults, vaultId);
    const open = async () => {
      const vault = await openVault(connections.access(config), control, options);
      return workOn(control, vault, () => work(vault, connections));
    };
    return takeTurn(context, config, options.lock ? 'write' : 'read', open, control.signal);
  };
  return Connections.use(context, run, control.signal);
}

/** A job that locks the vault and loads its chunks. */
export function planWritingJob<Kind extends JobKind>(
  context: Context,
  kind: Kind,
  { id, name }: VaultConfig,
  work: (vault: Vault, connections: Connections) => Promise<JobResults[Kind]>,
): JobPlan<Kind> {
  const run = (control: RunningJob) =>
    withVault(context, control, id, { depth: 'chunks', lock: 'write' }, work);
  return { kind, subject: name, vaultId: id, run };
}

/**
 * For work that takes no lock. If it went badly while another process was pruning, the chunks may
 * only have moved, so it is done again.
 */
export async function readVault<T>(
  context: Context,
  control: RunningJob,
  vaultId: string,
  options: OpenOptions,
  work: (vault: Vault) => Promise<T>,
  wentBadly: (result: T) => boolean,
): Promise<T> {
  for (;;) {
    const { result, isStale } = await withVault(
      context,
      control,
      vaultId,
      options,
      async (vault) => {
        const result = await work(vault);
        return { result, isStale: wentBadly(result) && (await vault.prunedSinceOpened()) };
      },
    );
    if (!isStale) return result;
  }
}

/** Shardkeep's own folders, which a snapshot leaves out. */
export function ownFolders({ home }: Context, { destinations }: Config): Source['leftOut'] {
  const shards = destinations.flatMap(({ id, place, name }) =>
    place.kind === 'folder'
      ? { path: ownFolderOf(place.path), what: `the destination ${name}`, destinationId: id }
      : [],
  );
  return [{ path: home.folder, what: "Shardkeep's own state" }, ...shards];
}
