import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GridLayout, type GridShape } from '../../../core/coding/grid-layout.js';
import { Grid, gridMemoryBytes } from '../../../core/coding/grid.js';
import { createKernelMemory, Kernel } from '../../../core/coding/kernel.js';
import { range } from '../../../core/platform/collections.js';
import { seededBytes } from '../../support/bytes.js';

const PERSONAL: GridShape = {
  level: { k: 3, n: 5 },
  localParity: { data: 128, parity: 2 },
  blockBytes: 64,
  length: 3 * 64 * 20 - 5,
};

function encoded(shape: GridShape) {
  const layout = new GridLayout(shape);
  const kernel = new Kernel(createKernelMemory(gridMemoryBytes(layout)));
  kernel.bytes.fill(0xaa).set(seededBytes(shape.length));
  const grid = new Grid(layout, kernel);
  grid.encode();
  const contents = () => Buffer.from(kernel.bytes.subarray(0, layout.gridBytes));
  const original = contents();
  /** Scribbles on the cells, heals, and says whether the grid is whole and as it was. */
  const survives = (cells: number[]) => {
    const known = new Uint8Array(layout.cellCount).fill(1);
    for (const cell of cells) {
      grid.block(cell).fill(0x55);
      known[cell] = 0;
    }
    grid.heal(known);
    return known.every(Boolean) && contents().equals(original);
  };
  const column = (index: number) => range(layout.rows, layout.cellAt(0, index));
  return { layout, grid, original, survives, column };
}

test('a pack survives two lost destinations and two bad blocks on a third', () => {
  const { layout, survives, column } = encoded(PERSONAL);
  expect(survives([...column(0), ...column(3), layout.cellAt(4, 1), layout.cellAt(20, 1)])).toBe(
    true,
  );
});

test('a third bad block on that third destination is beyond repair', () => {
  const { survives, column } = encoded(PERSONAL);
  expect(survives([...column(0), ...column(3), ...column(1).slice(0, 3)])).toBe(false);
});

test('repair alternates when neither rows nor columns are enough alone', () => {
  const { layout, survives } = encoded(PERSONAL);
  const damage = { 0: [0, 1, 2], 1: [0, 1, 2], 2: [0, 1, 3] };
  const cells = Object.entries(damage).flatMap(([column, rows]) =>
    rows.map((row) => layout.cellAt(row, Number(column))),
  );
  expect(survives(cells)).toBe(true);
});

test('stripes spread a run of bad blocks', () => {
  const { survives, column } = encoded({ ...PERSONAL, localParity: { data: 5, parity: 1 } });
  expect(survives([...column(0), ...column(1), ...column(2).slice(7, 11)])).toBe(true);
});

const shapes = fc
  .record({
    k: fc.integer({ min: 1, max: 6 }),
    m: fc.integer({ min: 1, max: 9 }),
    data: fc.integer({ min: 2, max: 9 }),
    parity: fc.integer({ min: 0, max: 2 }),
    length: fc.integer({ min: 0, max: 900 }),
  })
  .map(({ k, m, data, parity, length }) => ({
    level: { k, n: k + m },
    localParity: { data, parity },
    blockBytes: 33,
    length,
  }));

test('any shape keeps its bytes first, and heals from its last k columns', () => {
  fc.assert(
    fc.property(shapes, (shape) => {
      const { original, survives, column } = encoded(shape);
      expect(original.subarray(0, shape.length)).toEqual(seededBytes(shape.length));
      expect(survives(range(shape.level.n - shape.level.k).flatMap(column))).toBe(true);
    }),
  );
});

test('the parity check passes a good grid and catches one flipped bit anywhere', () => {
  fc.assert(
    fc.property(shapes, fc.nat(), (shape, at) => {
      const { layout, grid } = encoded(shape);
      expect(grid.findMiscodedLine()).toBeUndefined();
      grid.block(at % layout.cellCount)[at % 33] ^= 4;
      expect(grid.findMiscodedLine()?.cells).toContain(at % layout.cellCount);
    }),
  );
});
