import { formatAgo, formatDue, formatTime, useNow } from './time.js';

/** "3 hours ago" or "in 2 days", with the exact time on hover. */
export function When({ time, due = false }: { time: number; due?: boolean }) {
  const now = useNow();
  return <time title={formatTime(time)}>{(due ? formatDue : formatAgo)(time, now)}</time>;
}
