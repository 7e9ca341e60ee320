import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { electronBinary } from '../../../scripts/electron-binary.js';
import { describeFolder } from '../../support/folders.js';
import { archives } from '../support/archives.js';
import { expect, test } from '../support/fixtures.js';
import { ELECTRON_FLAGS, environmentFor } from '../support/hosts.js';

test('several folders drop at once, and .asar files come back byte for byte', async ({
  app,
  disks,
}) => {
  await app.addDestinations();
  const source = disks.folder('Programs', archives());
  // Electron's own fs reads into this one, which is what makes it a valid archive.
  const inside = await app.host.electron!.evaluate(
    (_electron, path) => (process as any).getBuiltinModule('fs').readFileSync(path, 'utf8'),
    `${source}/valid.asar/hello.txt`,
  );
  expect(inside).toBe('hello');

  await app.drop(source, disks.folder('Photos'), `${source}/junk.asar`);
  await expect(app.dialog.getByRole('alert')).toContainText('junk.asar is not a folder');
  await app.sees('Protect 2 folders');
  await app.press('Protect');
  await expect(app.main.getByText('Safe. You can lose any 2 of 5')).toHaveCount(2);
  await app.open('Programs', 'Files');
  await app.press('Restore all…');
  const restored = describeFolder(await app.restoreInto('Back'));
  expect(Object.keys(restored)).toEqual(['junk.asar', 'valid.asar']);
  expect(restored).toEqual(describeFolder(source));
});

test('with the window closed the schedule repairs; a second start brings the window back where it was', async ({
  app,
  disks,
}) => {
  const electron = app.host.electron!;
  await app.withVault({ schedule: { repair: 1 / 3600 } });
  await app.call('setPreferences', { schedulesPaused: false });
  const place = await electron.evaluate(({ BrowserWindow }) => {
    const [window] = BrowserWindow.getAllWindows();
    window.setBounds({ x: 30, y: 40, width: 910, height: 610 });
    return window.getBounds();
  });
  await Promise.all([
    app.page.waitForEvent('close'),
    electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close()),
  ]);

  const [shard] = disks.dataShards('Red USB');
  const sound = readFileSync(shard);
  rmSync(shard);
  await expect.poll(() => existsSync(shard)).toBe(true);
  expect(readFileSync(shard)).toEqual(sound);
  expect(electron.windows()).toEqual([]);

  const second = spawn(electronBinary()!, ['.', ...ELECTRON_FLAGS], {
    env: environmentFor(disks.at('home')),
    stdio: 'ignore',
  });
  const [page, [code]] = await Promise.all([electron.waitForEvent('window'), once(second, 'exit')]);
  expect(code).toBe(0);
  app.watch(page);
  await app.sees('Shardkeep rebuilt 1 shard');
  expect(
    await electron.evaluate(({ BrowserWindow }) =>
      BrowserWindow.getAllWindows().map((it) => it.getBounds()),
    ),
  ).toEqual([place]);
});

test("the command line's changes show, a saved sheet is private, and menus follow the appearance", async ({
  app,
  disks,
}) => {
  const electron = app.host.electron!;
  await app.sees('to keep it safe');
  const shardkeep = (...args: string[]) =>
    execFileSync(process.execPath, ['dist/shardkeep.cjs', ...args], {
      env: environmentFor(disks.at('home')),
      stdio: 'ignore',
    });
  shardkeep('destination', 'add', 'usb', disks.at('usb'));
  shardkeep('protect', disks.folder('Notes', { 'one.txt': 'one' }));
  await app.page.evaluate(() => dispatchEvent(new Event('focus')));
  await app.open('Notes', 'Settings');

  await app.press('Show: Recovery sheet');
  await app.press('Show the sheet');
  expect(await app.save('Save as a file…', disks.at('sheet.txt'))).toContain('SK1-');
  if (process.platform !== 'win32')
    await expect.poll(() => statSync(disks.at('sheet.txt')).mode & 0o777).toBe(0o600);
  await app.press('Close');

  await app.open('Settings');
  await app.page.getByRole('radio', { name: 'Dark' }).check();
  await expect
    .poll(() => electron.evaluate(({ nativeTheme }) => nativeTheme.themeSource))
    .toBe('dark');
});

test('the page is confined, menus lead to screens, and it can start at login', async ({
  app,
  disks,
}) => {
  const { page } = app;
  const electron = app.host.electron!;
  await app.sees('to keep it safe');
  expect(page.url()).toBe('shardkeep://app/');
  const preferences = await electron.evaluate(({ BrowserWindow }) =>
    (BrowserWindow.getAllWindows()[0].webContents as any).getLastWebPreferences(),
  );
  expect(preferences).toMatchObject({
    sandbox: true,
    contextIsolation: true,
    nodeIntegration: false,
    webSecurity: true,
  });

  await electron.evaluate(({ Menu }) =>
    Menu.getApplicationMenu()!.getMenuItemById('settings')!.click(),
  );
  await app.sees('Speed limits');
  if (process.platform === 'linux') {
    const entry = disks.at('home', 'config', 'autostart', 'shardkeep.desktop');
    await page.getByRole('switch', { name: /Start at login/ }).click();
    await expect
      .poll(() => existsSync(entry) && readFileSync(entry, 'utf8'))
      .toMatch(/^Exec=.*"--hidden" "--no-sandbox"$/m);
    await page.getByRole('switch', { name: /Start at login/ }).click();
    await expect.poll(() => existsSync(entry)).toBe(false);
  }

  const answers = await page.evaluate(async () => {
    const { shardkeep, require: nodeRequire } = window as any;
    document.head.append(
      Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }),
    );
    return {
      node: typeof nodeRequire,
      inlineScript: 'ran' in window,
      newWindow: window.open('shardkeep://app/'),
      unknownCall: (await shardkeep.request({ name: 'nothing', input: {} })).failure.code,
      badInput: await shardkeep.startAtLogin('yes').catch(() => 'refused'),
    };
  });
  expect(answers).toEqual({
    node: 'undefined',
    inlineScript: false,
    newWindow: null,
    unknownCall: 'invalid-argument',
    badInput: 'refused',
  });
  await expect.poll(() => app.faults.join()).toContain('inline script');
  app.faults.length = 0;

  // The same page with the same preload, but in a window that is not the app's.
  const fromAnotherWindow = await electron.evaluate(async ({ app: shell, BrowserWindow }) => {
    const other = new BrowserWindow({
      show: false,
      webPreferences: { preload: `${shell.getAppPath()}/dist/electron/preload.cjs` },
    });
    await other.loadURL('shardkeep://app/');
    return other.webContents
      .executeJavaScript(`shardkeep.request({ name: 'overview', input: {} }).catch(String)`)
      .finally(() => other.destroy());
  });
  expect(fromAnotherWindow).toContain('The sender is not allowed');

  const wasStopped = await electron.evaluate(({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    void webContents.executeJavaScript(`location.href = 'shardkeep://app/elsewhere'`);
    return new Promise((resolve) =>
      webContents.once('will-navigate', (event) => resolve(event.defaultPrevented)),
    );
  });
  expect(wasStopped).toBe(true);
});
