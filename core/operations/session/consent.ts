import type { Destination } from '../../backends/destination.js';
import { ShardkeepError } from '../../platform/errors.js';
import type { Settings } from '../../vault/records.js';
import { groupsHoldingKey } from '../health/advice.js';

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
    `At this level, whoever runs ${exposed.names} would hold enough key shares to read your files. Set a passphrase for the vault, or agree to go on without one (--no-passphrase).`,
  );
}
