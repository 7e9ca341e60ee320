import { seededBytes } from '../../support/bytes.js';

/** An archive that holds hello.txt: four lengths, a JSON table of contents, and the bytes. */
function validArchive(): Buffer {
  const table = JSON.stringify({ files: { 'hello.txt': { size: 5, offset: '0' } } });
  const padded = Math.ceil(table.length / 4) * 4;
  const lengths = Buffer.from(Uint32Array.of(4, padded + 8, padded + 4, table.length).buffer);
  return Buffer.concat([lengths, Buffer.from(table.padEnd(padded, '\0')), Buffer.from('hello')]);
}

export const archives = () => ({
  'valid.asar': validArchive(),
  'junk.asar': seededBytes(3000, 'junk'),
});
