import type { FastifyReply } from 'fastify';
import { INDEX_PAGE_POLICY } from './headers.js';

export interface Link {
  text: string;
  /** Relative, so that it keeps the token and works through a tunnel. */
  href?: string | undefined;
}

export interface IndexPage {
  title: string;
  note?: string | undefined;
  /** The first is above the links, and the others above their `details`. */
  columns: string[];
  rows: (Link & { details: string[] })[];
  navigation: Link[];
}

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; overflow-wrap: anywhere }
nav a { margin-right: 1rem }
table { width: 100%; margin-top: 1rem; border-collapse: collapse }
th, td { padding: .35rem .5rem; border-bottom: 1px solid #8884; text-align: right; white-space: nowrap }
th:first-child, td:first-child { width: 100%; text-align: left; white-space: pre-wrap; overflow-wrap: anywhere }`;

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function linkTo({ text, href }: Link): string {
  const label = `<bdi>${escapeHtml(text)}</bdi>`;
  return href === undefined ? label : `<a href="${escapeHtml(href)}">${label}</a>`;
}

function tableOf({ columns, rows }: IndexPage): string {
  const cells = (tag: string, texts: string[]) =>
    texts.map((text) => `<${tag}>${escapeHtml(text)}</${tag}>`).join('');
  const lines = rows.map((row) => `<tr><td>${linkTo(row)}</td>${cells('td', row.details)}</tr>`);
  return `<table>\n<tr>${cells('th', columns)}</tr>\n${lines.join('\n')}\n</table>`;
}

/** A list of links with no script, which suits a browser and `wget -r` alike. */
export function sendIndexPage(reply: FastifyReply, page: IndexPage): FastifyReply {
  const title = escapeHtml(page.title);
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>${STYLE}</style>
<main>
<h1>${title}</h1>
${page.note ? `<p>${escapeHtml(page.note)}</p>` : ''}
<nav>${page.navigation.map(linkTo).join('')}</nav>
${page.rows.length > 0 ? tableOf(page) : ''}
</main>
</html>
`;
  return reply
    .type('text/html; charset=utf-8')
    .header('content-security-policy', INDEX_PAGE_POLICY)
    .send(html);
}
