// docs/format.md, "The grid", "Pack id" and "Shards".
import { symbolAt } from './code.js';
import { climb, Cursor, hex, leaf, must, node, range, root } from './notation.js';

export type Shape = ReturnType<typeof readShape>;

function readShape(bytes: Buffer) {
  const cursor = new Cursor(bytes);
  const [k, n] = [cursor.unsigned(2), cursor.unsigned(2)];
  const [localData, localParity] = [cursor.unsigned(1), cursor.unsigned(1)];
  const [blockBytes, length] = [cursor.unsigned(4), cursor.unsigned(4)];
  const dataRows = Math.ceil(length / (k * blockBytes));
  must(blockBytes <= 65_536 && dataRows >= 1 && dataRows <= 128, 'a shape is within its limits');
  const stripes = Math.ceil(dataRows / localData);
  return {
    bytes,
    k,
    n,
    localParity,
    blockBytes,
    length,
    dataRows,
    stripes,
    rows: dataRows + stripes * localParity,
  };
}

const packId = (shape: Shape, axesRoot: Buffer) => hex(node(leaf(shape.bytes), axesRoot));

function cut(bytes: Buffer, size: number): Buffer[] {
  return range(bytes.length / size).map((index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

export function readShard(file: Buffer) {
  const cursor = new Cursor(file);
  must(
    cursor.bytes(4).toString() === 'SKSH' && cursor.unsigned(2) === 1,
    'a shard starts with SKSH and 1',
  );
  const index = cursor.unsigned(2);
  const shape = readShape(cursor.bytes(14));
  const pack = hex(cursor.bytes(32));
  const hashes = cut(cursor.bytes(32 * shape.rows), 32);
  const path = cut(cursor.bytes(32 * Math.ceil(Math.log2(shape.n + shape.rows))), 32);
  const needed = 108 + 32 * (hashes.length + path.length);
  const padding = cursor.bytes(shape.blockBytes > 4096 ? -needed & 4095 : 0);
  must(cursor.bytes(54).equals(file.subarray(0, 54)), 'a header ends with its label');
  const column = cursor.bytes(shape.rows * shape.blockBytes);
  const header = file.subarray(0, needed + padding.length);
  must(cursor.bytes(header.length).equals(header) && cursor.isDone, 'a shard ends with its header');

  const [axesRoot, filling] = climb(leaf(root(hashes)), index, shape.n + shape.rows, path);
  must(packId(shape, axesRoot) === pack, "a header leads to its pack's id");
  must(!Buffer.concat([...filling, padding]).some(Boolean), 'zeros follow a path');
  const blockHashes = cut(column, shape.blockBytes).map(leaf);
  must(Buffer.concat(blockHashes).equals(Buffer.concat(hashes)), 'blocks match their hashes');
  return { pack, index, shape, column };
}

function checkDown({ dataRows, stripes, localParity }: Shape, blocks: Buffer[]): void {
  for (const stripe of range(stripes)) {
    const data = [
      ...blocks.filter((_, row) => row < dataRows && row % stripes === stripe).entries(),
    ];
    for (const j of range(localParity)) {
      must(
        symbolAt(data.length + j, data).equals(blocks[dataRows + j * stripes + stripe]!),
        'a stripe is a codeword',
      );
    }
  }
}

/** Rebuilds the whole grid from k shards, checks it both ways and against its id, and gives the pack's bytes. */
export function decodePack(shards: ReturnType<typeof readShard>[]): Buffer {
  const { pack, shape } = shards[0]!;
  const columns = new Map(shards.map(({ index, column }) => [index, column]));
  must(columns.size >= shape.k, 'k shards give a pack');
  const known = [...columns].slice(-shape.k);
  const grid = range(shape.n).map((x) => cut(symbolAt(x, known), shape.blockBytes));
  for (const blocks of grid) checkDown(shape, blocks);

  const hashes = grid.map((blocks) => blocks.map(leaf));
  const rows = range(shape.rows).map((row) => hashes.map((column) => column[row]!));
  const axesRoot = root([...hashes, ...rows].map((axis) => leaf(root(axis))));
  must(packId(shape, axesRoot) === pack, "the grid gives its pack's id");

  const padded = Buffer.concat(
    grid.slice(0, shape.k).flatMap((blocks) => blocks.slice(0, shape.dataRows)),
  );
  must(!padded.subarray(shape.length).some(Boolean), 'a pack is padded with zeros');
  return padded.subarray(0, shape.length);
}
