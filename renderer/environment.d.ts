import type { DesktopBridge } from '../core/engine/contract/desktop.js';
import 'vite/client';

declare global {
  interface Window {
    /** Only in the desktop app. */
    shardkeep?: DesktopBridge<File>;
  }
}
