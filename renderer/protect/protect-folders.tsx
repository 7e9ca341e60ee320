import { runJob } from '../engine/run-job.js';
import { real } from '../engine/session.js';
import { go } from '../shell/route.js';
import { ask } from '../ui/Dialog.js';
import { chooseFolders } from '../ui/FolderPicker.js';
import { ProtectDialog } from './ProtectDialog.js';

/** A folder that has a vault just gets a new snapshot. The others are asked about, all at once. */
export async function protectFolders(paths: string[]): Promise<void> {
  const vaults = real.store.getState().overview?.vaults ?? [];
  const folders = [...new Set(paths)];
  const known = folders.filter((folder) => vaults.some(({ source }) => source === folder));
  const fresh = folders.filter((folder) => !known.includes(folder));
  for (const folder of known) void runJob(real, { kind: 'protect', folder });
  if (known.length > 0) go({ screen: 'home' });
  if (fresh.length > 0) await ask(() => <ProtectDialog folders={fresh} />);
}

export async function chooseAndProtect(title = 'Choose a folder to protect'): Promise<void> {
  await protectFolders(await chooseFolders(title, true));
}
