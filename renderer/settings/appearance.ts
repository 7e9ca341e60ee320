import { create } from 'zustand';

const KEY = 'shardkeep-appearance';
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

/** `system`, `light` or `dark`. */
export const useAppearance = create<string>(() => localStorage.getItem(KEY) ?? 'system');

function apply(): void {
  const chosen = useAppearance.getState();
  const isDark = chosen === 'system' ? systemIsDark.matches : chosen === 'dark';
  document.documentElement.dataset.theme = isDark ? 'dark' : 'light';
}

export function setAppearance(chosen: string): void {
  localStorage.setItem(KEY, chosen);
  useAppearance.setState(chosen, true);
  apply();
}

export function followAppearance(): void {
  systemIsDark.addEventListener('change', apply);
  apply();
}
