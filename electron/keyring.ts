import type { SafeStorage } from 'electron';
import type { Keyring } from '../core/engine/home/credentials.js';

// These are safeStorage's synchronous calls, which Electron 46 removes. Going past 45 takes an
// asynchronous `Keyring`; `decryptStringAsync` reads what has been stored until then.
type Storage = Keyring &
  Pick<SafeStorage, 'isEncryptionAvailable'> &
  Partial<Pick<SafeStorage, 'getSelectedStorageBackend'>>;

/** On Linux with no keyring, Electron encrypts with a fixed password, which protects nothing. */
export function realKeyring(storage: Storage, platform: NodeJS.Platform): Keyring | undefined {
  if (platform === 'linux') {
    const backend = storage.getSelectedStorageBackend?.() ?? 'unknown';
    if (backend === 'basic_text' || backend === 'unknown') return undefined;
  }
  return storage.isEncryptionAvailable() ? storage : undefined;
}
