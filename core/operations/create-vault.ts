import type { Destination } from '../backends/destination.js';
import { randomHex } from '../platform/bytes.js';
import { ShardkeepError } from '../platform/errors.js';
import { KEY_BYTES } from '../vault/cipher.js';
import { createGeneration, derivePassphraseKey } from '../vault/key-split.js';
import { VaultLock } from '../vault/lock.js';
import type { Settings } from '../vault/records.js';
import { groupsHoldingKey } from './health/advice.js';
import type { JobControl } from './job.js';
import { join, startGeneration, toMember } from './session/change-settings.js';
import { RecordStore } from './session/record-store.js';
import { Vault, type VaultAccess } from './session/vault.js';
import { loadLedger } from './state/ledger.js';

export interface NewVault extends Pick<
  Settings,
  | 'name'
  | 'kind'
  | 'level'
  | 'localParity'
  | 'excludes'
  | 'schedule'
  | 'retention'
  | 'passphraseWaived'
> {
  destinations: Destination[];
  passphrase: string | undefined;
}

/** A remote group that could open the vault by itself takes a passphrase, or the user's consent. */
export function requireConsent(
  destinations: readonly Destination[],
  { level, passphraseWaived }: Pick<Settings, 'level' | 'passphraseWaived'>,
  hasPassphrase: boolean,
): void {
  const exposed = groupsHoldingKey(destinations, level).find(({ remote }) => remote);
  if (!exposed || hasPassphrase || passphraseWaived) return;
  throw new ShardkeepError(
    'consent-needed',
    `At this level, whoever runs ${exposed.names} would hold enough key shares to read your files. Set a passphrase, or go on without one (--no-passphrase).`,
  );
}

/** Writes a new vault's key shares and first settings. The vault comes back locked and open. */
export async function createVault(
  access: VaultAccess,
  job: JobControl,
  options: NewVault,
): Promise<Vault> {
  const { destinations, passphrase, ...fields } = options;
  requireConsent(destinations, fields, passphrase !== undefined);
  const passphraseKey = passphrase === undefined ? null : await derivePassphraseKey(passphrase);
  const ids = destinations.map(({ id }) => id);
  const { key, split } = createGeneration(access.id, fields.level, ids, passphraseKey);
  const settings: Settings = {
    ...fields,
    source: access.source,
    destinations: destinations.map((destination) => toMember(destination)),
    rebalancing: false,
    accepted: [],
    namingKey: randomHex(KEY_BYTES),
    keys: { [split.generation]: key },
    split,
  };
  const vault = new Vault({
    access,
    job,
    settings,
    records: new RecordStore(access.id, access.state),
    keys: new Map(),
    lock: new VaultLock(access.id, job.clock),
    lockedOut: undefined,
    memory: await loadLedger(access.state.ledgerPath),
  });
  try {
    await join(vault, destinations);
    await startGeneration(vault, key);
    await vault.commit('settings', settings);
    await vault.listShards();
    vault.hasChunks = true;
    return vault;
  } catch (error) {
    await vault.lock?.release();
    throw error;
  }
}
