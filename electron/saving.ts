import { dialog, session } from 'electron';
import { fs } from '../core/platform/fs.js';

/** The page saves a file by downloading it. Left to itself, the dialog is titled with a blob's address. */
export function handleSavedFiles(): void {
  session.defaultSession.on('will-download', (_event, item) => {
    item.setSaveDialogOptions({ title: `Save ${item.getFilename()}` });
    item.once('done', (_done, state) => {
      const path = item.getSavePath();
      // A recovery sheet holds a key, and a report names files. A FAT disk has no modes to set.
      if (state === 'completed') fs.promises.chmod(path, 0o600).catch(() => undefined);
      if (state !== 'interrupted') return;
      void dialog.showMessageBox({
        type: 'error',
        title: 'Shardkeep',
        message: `${path} could not be saved.`,
        detail: 'The disk may be full or read-only. Choose another folder.',
      });
    });
  });
}
