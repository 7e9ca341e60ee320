import type { VaultStatus } from '../../operations/results.js';
import { openVault, type Depth } from '../../operations/session/open-vault.js';
import type { Secrets } from '../../operations/session/unlock.js';
import type { Vault } from '../../operations/session/vault.js';
import { statusOf } from '../../operations/status.js';
import { toFailure } from '../../platform/errors.js';
import { takeTurn } from '../buckets/take-turn.js';
import { updateAlerts } from '../care/alerts.js';
import { dueTime, intervalOf, TASKS } from '../care/due-times.js';
import { noteStatus } from '../care/record-outcome.js';
import type { Context } from '../context.js';
import type { Alert, Job, Overview, VaultOverview } from '../contract/types.js';
import { Connections } from '../destinations/connections.js';
import { describeDestinations } from '../destinations/describe.js';
import { vaultActivity } from '../home/activity.js';
import type { VaultConfig } from '../home/config.js';
import { quietControl } from '../jobs/running-job.js';

/** Opens a vault without a lock or a job, and closes it again. */
export function lookAt<T>(
  context: Context,
  config: VaultConfig,
  look: (vault: Vault) => Promise<T>,
  {
    secrets,
    signal,
    depth = 'packs',
  }: { secrets?: Secrets; signal?: AbortSignal; depth?: Depth } = {},
): Promise<T> {
  const run = async (connections: Connections) => {
    const vault = await openVault(
      connections.access(config, secrets),
      quietControl(context, signal),
      { depth },
    );
    return look(vault).finally(() => vault.close());
  };
  const open = () => context.pool.use(() => Connections.use(context, run, signal));
  return takeTurn(context, config, 'read', open, signal);
}

export async function rememberStatus(context: Context, status: VaultStatus): Promise<void> {
  await context.home.saveLastSeen(status.id, { status, failure: null });
  // A status is worth having even where the home folder is full.
  await updateAlerts(context, (activity) =>
    noteStatus(activity, status, context.clock.now()),
  ).catch(() => undefined);
  context.emit({ type: 'changed' });
}

export async function refreshStatus(
  context: Context,
  config: VaultConfig,
  signal?: AbortSignal,
): Promise<VaultStatus> {
  const { home } = context;
  try {
    const status = await lookAt(context, config, statusOf, { signal });
    await rememberStatus(context, status);
    return status;
  } catch (error) {
    const failure = toFailure(error);
    if (failure.code === 'cancelled') throw error;
    await home.saveLastSeen(config.id, { ...(await home.lastSeen(config.id)), failure });
    context.emit({ type: 'changed' });
    throw error;
  }
}

export async function overviewOf(
  context: Context,
  jobs: Job[],
  unsavedAlerts: Alert[],
): Promise<Overview> {
  const { home, clock } = context;
  const [{ vaults, preferences }, activity] = [
    await home.config.read(),
    await home.activity.read(),
  ];
  const describe = async (vault: VaultConfig): Promise<VaultOverview> => {
    const { status, failure } = await home.lastSeen(vault.id);
    const [lastCheck = null] = await home.reportsOf(vault.id).list();
    const nextRuns = TASKS.map((task) => {
      const interval = preferences.schedulesPaused ? null : intervalOf(task, vault, status);
      return [
        task,
        interval && dueTime(vaultActivity(activity, vault.id).runs[task], interval, clock.now()),
      ];
    });
    return {
      id: vault.id,
      name: vault.name,
      kind: vault.isBucket ? 'bucket' : 'folder',
      source: vault.source,
      status,
      failure,
      lastCheck,
      nextRuns: Object.fromEntries(nextRuns) as VaultOverview['nextRuns'],
    };
  };
  return {
    vaults: await Promise.all(vaults.map(describe)),
    destinations: await describeDestinations(context),
    alerts: activity.alerts
      .filter(({ dismissed }) => !dismissed)
      .map(({ alert }) => alert)
      .concat(unsavedAlerts)
      .reverse(),
    jobs,
    preferences,
  };
}
