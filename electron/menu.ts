import { app, Menu, type MenuItemConstructorOptions as Item } from 'electron';
import type { Command } from '../core/engine/contract/desktop.js';
import type { AppWindow } from './window.js';

export function installMenu(window: AppWindow, quit: () => void): void {
  const item = (label: string, command: Command, key?: string): Item => ({
    id: command.type === 'show' ? command.screen : command.type,
    label,
    accelerator: key && `CmdOrCtrl+${key}`,
    click: () => window.show(command),
  });
  const line: Item = { type: 'separator' };
  const settings = item('Settings', { type: 'show', screen: 'settings' }, ',');
  const quitItem: Item = { label: 'Quit Shardkeep', accelerator: 'CmdOrCtrl+Q', click: quit };
  const isMac = process.platform === 'darwin';
  const onMac = (...items: Item[]) => (isMac ? items : []);
  const elsewhere = (...items: Item[]) => (isMac ? [] : items);

  app.setAboutPanelOptions({ applicationName: 'Shardkeep', applicationVersion: app.getVersion() });
  const menu = Menu.buildFromTemplate([
    ...onMac({
      label: app.name,
      submenu: [
        { role: 'about' },
        line,
        settings,
        line,
        { role: 'hide' },
        { role: 'hideOthers' },
        line,
        quitItem,
      ],
    }),
    {
      label: '&File',
      submenu: [
        item('Protect a Folder…', { type: 'protect' }, 'O'),
        item('Add a Destination…', { type: 'add-destination' }, 'D'),
        item('Recover on This Computer…', { type: 'recover' }),
        line,
        ...elsewhere(settings, line),
        { role: 'close', label: 'Close Window' },
        ...elsewhere(quitItem),
      ],
    },
    { role: 'editMenu' },
    {
      label: '&View',
      submenu: [
        item('Home', { type: 'show', screen: 'home' }, '1'),
        item('Destinations', { type: 'show', screen: 'destinations' }, '2'),
        item('Activity', { type: 'show', screen: 'activity' }, '3'),
        line,
        { role: 'resetZoom' },
        { role: 'zoomIn' },
        { role: 'zoomOut' },
        line,
        { role: 'togglefullscreen' },
      ],
    },
    ...onMac({ role: 'windowMenu' }),
    {
      role: 'help',
      submenu: [
        item('Try the Demo', { type: 'show', screen: 'demo' }),
        ...elsewhere({ role: 'about' }),
      ],
    },
  ]);
  Menu.setApplicationMenu(menu);
}
