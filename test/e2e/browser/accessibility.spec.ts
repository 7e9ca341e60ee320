import axe from 'axe-core';
import { expect, test } from '../support/fixtures.js';
import { tour } from '../support/tour.js';

test('axe finds no serious violation on any screen, light or dark', async ({ app, disks }) => {
  test.slow();
  const { page } = app;
  await page.evaluate(axe.source);
  const violations: string[] = [];
  await tour(app, disks, { photoMegabytes: 40 }, async (scene) => {
    for (const colorScheme of ['light', 'dark'] as const) {
      await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
      await expect(page.locator('html')).toHaveAttribute('data-theme', colorScheme);
      const found = await page.evaluate(async () => {
        const results = await (window as any).axe.run({
          resultTypes: ['violations'],
          preload: false,
        });
        return results.violations as axe.Result[];
      });
      for (const { id, impact, nodes } of found) {
        if (impact === 'serious' || impact === 'critical')
          violations.push(`${scene}, ${colorScheme}: ${id} in ${nodes[0].html}`);
      }
    }
  });
  expect(violations).toEqual([]);
});
