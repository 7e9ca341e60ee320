import type { FastifyReply } from 'fastify';
import { Markup, markup } from '../../core/engine/reports/markup.js';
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

function linkTo({ text, href }: Link): Markup {
  const label = markup`<bdi>${text}</bdi>`;
  return href === undefined ? label : markup`<a href="${href}">${label}</a>`;
}

function tableOf({ columns, rows }: IndexPage): Markup {
  const lines = rows.map((row) => {
    const details = row.details.map((text) => markup`<td>${text}</td>`);
    return markup`<tr><td>${linkTo(row)}</td>${details}</tr>\n`;
  });
  const headings = columns.map((text) => markup`<th>${text}</th>`);
  return markup`<table>\n<tr>${headings}</tr>\n${lines}</table>`;
}

/** A list of links with no script, which suits a browser and `wget -r` alike. */
export function sendIndexPage(reply: FastifyReply, page: IndexPage): FastifyReply {
  const { title, note, navigation, rows } = page;
  const { source } = markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
<main>
<h1>${title}</h1>
${note !== undefined && markup`<p>${note}</p>`}
<nav>${navigation.map(linkTo)}</nav>
${rows.length > 0 && tableOf(page)}
</main>
</html>
`;
  return reply
    .type('text/html; charset=utf-8')
    .header('content-security-policy', INDEX_PAGE_POLICY)
    .send(source);
}
