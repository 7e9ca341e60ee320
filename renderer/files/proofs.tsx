import { Copy } from 'lucide-react';
import type { EntryInfo } from '../engine/contract.js';
import { runJob } from '../engine/run-job.js';
import type { Vault } from '../engine/session.js';
import { Button } from '../ui/Button.js';
import { ask, Dialog } from '../ui/Dialog.js';
import { saveFile } from '../ui/save-file.js';
import { toastFailure } from '../ui/Toasts.js';

function showSeal(title: string, root: string, words: string, save?: () => void) {
  const buttons = (
    <>
      {save && (
        <Button look="primary" onClick={save}>
          Save the proof…
        </Button>
      )}
      {/* A page that is reached without HTTPS has no clipboard. */}
      {isSecureContext && (
        <Button icon={Copy} onClick={() => navigator.clipboard.writeText(root).catch(toastFailure)}>
          Copy the seal
        </Button>
      )}
    </>
  );
  return ask(() => (
    <Dialog title={title} aside={buttons}>
      <p>{words}</p>
      <code className="secret">{root}</code>
    </Dialog>
  ));
}

export async function sealSnapshot({ session, id, name }: Vault, snapshot: string): Promise<void> {
  const result = await runJob(session, { kind: 'seal', vault: id, snapshot }, { quiet: true });
  const words =
    'This one line stands for every file of the snapshot. Publish it or give it to someone now, and you can later prove that a file was in it.';
  if (result) await showSeal(`The seal of ${name}`, result.root, words);
}

export async function proveFile(
  { session, id }: Vault,
  snapshot: string,
  { name, path }: EntryInfo,
): Promise<void> {
  const result = await runJob(
    session,
    { kind: 'prove', vault: id, snapshot, path },
    { quiet: true },
  );
  if (!result) return;
  const words =
    'The proof shows that this file was in the snapshot with the seal below. Anyone can check it with "shardkeep check-proof", with no key.';
  await showSeal(`Proof for ${name}`, result.root, words, () =>
    saveFile(`${name}.proof.json`, 'application/json', JSON.stringify(result.proof, null, 2)),
  );
}
