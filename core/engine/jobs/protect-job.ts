import { basename } from 'node:path';
import { DEFAULT_LOCAL_PARITY, defaultLevel } from '../../coding/level.js';
import { createVault } from '../../operations/create-vault.js';
import { guardSource, type Guard } from '../../operations/protect/guard.js';
import { protect } from '../../operations/protect/protect.js';
import { repair } from '../../operations/repair.js';
import type { ProtectResult } from '../../operations/results.js';
import { prepareToWrite } from '../../operations/session/change-settings.js';
import type { Vault } from '../../operations/session/vault.js';
import { statusOf } from '../../operations/status.js';
import { randomHex } from '../../platform/bytes.js';
import { ShardkeepError } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import { canonicalPath, isInside, resolveTypedPath } from '../../platform/typed-path.js';
import { DEFAULT_RETENTION, DEFAULT_SCHEDULE } from '../../vault/policy.js';
import { RANDOM_ID_BYTES } from '../../vault/schemas.js';
import type { Context } from '../context.js';
import type { JobRequest } from '../contract/calls.js';
import { Connections } from '../destinations/connections.js';
import type { Config, VaultConfig } from '../home/config.js';
import { findNamed, freeName } from '../home/names.js';
import type { JobPlan } from './job-queue.js';
import type { RunningJob } from './running-job.js';
import {
  applySettings,
  chooseDestinations,
  mergePolicies,
  parseSettings,
} from './settings-jobs.js';
import { ownFolders, withVault, workOn } from './with-vault.js';

type ProtectRequest = Extract<JobRequest, { kind: 'protect' }>;

export async function resolveSource(
  context: Context,
  config: Config,
  typed: string,
): Promise<string> {
  const folder = await canonicalPath(await resolveTypedPath(typed));
  for (const { path, what } of ownFolders(context, config)) {
    if (isInside(folder, await canonicalPath(path))) {
      throw new ShardkeepError(
        'refused',
        `${folder} cannot be protected, because it is part of ${what}.`,
      );
    }
  }
  return folder;
}

/** The vault that protects the folder, or a recovered one that did, or the named one if it has lost its own. */
export async function vaultOfFolder(
  { home }: Context,
  config: Config,
  folder: string,
  name?: string,
) {
  const own = config.vaults.find(({ source }) => source === folder);
  const named = name === undefined ? undefined : findNamed(config.vaults, name);
  if (own) return own;
  if (named) {
    const hasFolder =
      named.source !== null && (await fs.promises.stat(named.source).catch(() => undefined));
    return hasFolder || named.isBucket ? undefined : named;
  }
  for (const vault of name === undefined ? config.vaults : []) {
    if (vault.source === null && (await home.lastSeen(vault.id)).status?.recordedSource === folder)
      return vault;
  }
}

async function takeSnapshot(
  context: Context,
  config: Config,
  vault: Vault,
  guard: Guard,
  settle = false,
): Promise<ProtectResult> {
  const leftOut = ownFolders(context, config);
  await prepareToWrite(vault);
  const result = await protect(vault, { folder: vault.access.source!, guard, leftOut });
  const status = settle
    ? (await repair(vault, { scope: 'known', leftOut })).status
    : await statusOf(vault);
  return { ...result, status };
}

async function protectNewFolder(
  context: Context,
  control: RunningJob,
  entry: VaultConfig,
  request: ProtectRequest,
) {
  context.pool.warmUp();
  const run = async (connections: Connections) => {
    const { config } = connections;
    const destinations = chooseDestinations(
      connections,
      request.to ?? config.destinations.map(({ id }) => id),
    );
    if (destinations.length === 0) {
      throw new ShardkeepError(
        'too-few-destinations',
        'There is nowhere to store the shards yet. Add a destination first.',
      );
    }
    const parsed = parseSettings(request, config, undefined);
    const name = parsed.name ?? freeName(entry.name, config.vaults);
    const vault = await createVault(connections.access({ ...entry, name }), control, {
      name,
      kind: 'folder',
      destinations,
      level: parsed.level ?? defaultLevel(destinations.length),
      localParity: parsed.localParity ?? DEFAULT_LOCAL_PARITY,
      excludes: parsed.excludes ?? [],
      ...mergePolicies({ schedule: DEFAULT_SCHEDULE, retention: DEFAULT_RETENTION }, request),
      passphrase: request.passphrase,
      passphraseWaived: request.withoutPassphrase ?? false,
    });
    return workOn(control, vault, async () => {
      await context.home.config.update(({ vaults }) => vaults.push({ ...entry, name }));
      await context.home.saveLastSeen(vault.id, { status: await statusOf(vault), failure: null });
      context.emit({ type: 'changed' });
      return takeSnapshot(context, config, vault, request.force ? 'none' : 'normal');
    });
  };
  return Connections.use(context, run, control.signal);
}

function protectAgain(
  context: Context,
  control: RunningJob,
  vaultId: string,
  folder: string,
  request: ProtectRequest,
) {
  return withVault(
    context,
    control,
    vaultId,
    { depth: 'chunks', lock: 'write' },
    async (vault, connections) => {
      // A passphrase in the environment is for opening vaults. Changing one is asked for in so many words.
      const { passphrase, ...settings } = request;
      const mustSettle = await applySettings(context, connections, vault, settings, {
        source: folder,
      });
      const result = await takeSnapshot(
        context,
        connections.config,
        vault,
        request.force ? 'none' : 'normal',
        mustSettle,
      );
      if (passphrase && !result.status.hasPassphrase)
        result.notes.push(
          `${vault.name} has no passphrase. To add one, change the vault's settings.`,
        );
      return result;
    },
  );
}

export async function planProtect(
  context: Context,
  config: Config,
  request: ProtectRequest,
): Promise<JobPlan<'protect'>> {
  const folder = await resolveSource(context, config, request.folder);
  const known = await vaultOfFolder(context, config, folder, request.name);
  const { name } = parseSettings(request, config, known);
  const entry = known ?? {
    id: randomHex(RANDOM_ID_BYTES),
    name: name ?? freeName(basename(folder), config.vaults),
    source: folder,
  };
  return {
    kind: 'protect',
    subject: entry.name,
    vaultId: entry.id,
    async run(control) {
      await guardSource(folder, request.force ? 'none' : 'normal');
      // The same folder may have been queued twice.
      const vault =
        known ?? (await context.home.config.read()).vaults.find(({ source }) => source === folder);
      if (!vault) return protectNewFolder(context, control, entry, request);
      control.job.vaultId = vault.id;
      return protectAgain(context, control, vault.id, folder, request);
    },
  };
}

export function planScheduledProtect(
  context: Context,
  { id, name, source }: VaultConfig,
): JobPlan<'protect'> {
  return {
    kind: 'protect',
    subject: name,
    vaultId: id,
    async run(control) {
      await guardSource(source!, 'strict');
      return withVault(
        context,
        control,
        id,
        { depth: 'chunks', lock: 'write' },
        (vault, { config }) => takeSnapshot(context, config, vault, 'strict'),
      );
    },
  };
}
