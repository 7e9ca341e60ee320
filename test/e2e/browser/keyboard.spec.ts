import { existsSync } from 'node:fs';
import type { Locator } from '@playwright/test';
import { expect, test } from '../support/fixtures.js';

test('protect, browse, restore and the map work with the keyboard alone', async ({
  app,
  disks,
}) => {
  const { page } = app;
  const { keyboard } = page;
  async function tabTo(target: Locator) {
    await expect(target).toBeEnabled();
    for (let presses = 0; presses < 60; presses++) {
      if (await target.evaluate((element) => element === document.activeElement)) return;
      await keyboard.press('Tab');
    }
    throw new Error(`Tab never reaches ${target}.`);
  }
  async function enter(target: Locator) {
    await tabTo(target);
    await keyboard.press('Enter');
  }
  async function typeOver(text: string) {
    await keyboard.press('ControlOrMeta+A');
    await keyboard.insertText(text);
    await keyboard.press('Enter');
  }

  await app.addDestinations();
  await enter(app.button('Choose a folder…'));
  await expect(app.dialog.getByLabel('Path')).toBeFocused();
  await typeOver(disks.folder('Photos'));
  await tabTo(app.dialog.getByRole('radio', { name: /Personal/ }));
  await keyboard.press('ArrowLeft');
  await enter(app.button('Protect'));
  await app.sees('Safe. You can lose any 1 of 5');

  await enter(app.button('Photos'));
  await tabTo(page.getByRole('tab', { name: 'Overview' }));
  await keyboard.press('ArrowRight');
  await tabTo(page.getByRole('listbox', { name: 'Files' }));
  for (const key of ['ArrowDown', 'Enter']) await keyboard.press(key);
  await expect(page.getByRole('option', { name: 'one.jpg' })).toBeVisible();
  await keyboard.press('End');
  await expect(page.getByRole('option', { name: 'two.jpg', selected: true })).toBeVisible();
  await enter(app.button('Restore this file…'));
  await keyboard.press('Escape');
  await expect(app.button('Restore this file…')).toBeFocused();
  await keyboard.press('Enter');
  await tabTo(app.dialog.getByLabel('Restore into'));
  await typeOver(disks.at('Back'));
  await expect(page.getByRole('dialog', { name: 'Restored' })).toBeVisible();
  await keyboard.press('Escape');
  expect(['one.jpg', 'two.jpg'].map((name) => existsSync(disks.at('Back', 'album', name)))).toEqual(
    [false, true],
  );

  await tabTo(page.getByRole('tab', { name: 'Files' }));
  await keyboard.press('ArrowRight');
  await tabTo(page.getByRole('switch', { name: 'Blue USB' }));
  await keyboard.press('Space');
  await app.sees('Without Blue USB, everything survives');
  await tabTo(page.getByRole('listbox', { name: 'Packs' }));
  for (const key of ['ArrowRight', 'Enter']) await keyboard.press(key);
  await expect(app.dialog).toContainText('Every shard is in place.');
});
