import { XMLParser } from 'fast-xml-parser';
import * as v from 'valibot';
import { S3Error } from './errors.js';

const NAMESPACE = 'http://s3.amazonaws.com/doc/2006-03-01/';
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const ESCAPES = new Map(Object.entries(ENTITIES).map(([name, text]) => [text, `&${name};`]));

/** A list repeats its element, and undefined leaves it out. */
export type XmlValue = string | number | boolean | undefined | XmlFields | XmlValue[];
export interface XmlFields {
  [name: string]: XmlValue;
}

/** A reader would turn a bare carriage return in a key into a line feed. */
function escape(text: string): string {
  return text.replace(/[&<>"\p{Cc}]/gu, (it) => ESCAPES.get(it) ?? `&#${it.charCodeAt(0)};`);
}

function element(name: string, value: XmlValue, attributes = ''): string {
  if (value === undefined) return '';
  if (Array.isArray(value)) return value.map((item) => element(name, item)).join('');
  const content =
    typeof value === 'object'
      ? Object.entries(value)
          .map(([child, inner]) => element(child, inner))
          .join('')
      : escape(String(value));
  return `<${name}${attributes}>${content}</${name}>`;
}

export function xmlDocument(root: string, content: XmlValue): Buffer {
  const attributes = root === 'Error' ? '' : ` xmlns="${NAMESPACE}"`;
  return Buffer.from(
    `<?xml version="1.0" encoding="UTF-8"?>\n${element(root, content, attributes)}`,
  );
}

/** The parser's own decoding drops the control characters that a key may hold. */
function unescape(text: string): string {
  return text.replace(/&(?:#x([\da-f]+)|#(\d+)|(\w+));/gi, (whole, ...groups: string[]) => {
    const [hex, decimal, name] = groups;
    if (name) return Object.hasOwn(ENTITIES, name) ? ENTITIES[name]! : whole;
    return String.fromCodePoint(hex ? parseInt(hex, 16) : Number(decimal));
  });
}

const parser = new XMLParser({
  ignoreDeclaration: true,
  removeNSPrefix: true,
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  isArray: (name) => name === 'Object' || name === 'Part',
});

export const xmlText = v.pipe(v.string(), v.transform(unescape));

export function parseXml<Schema extends v.GenericSchema>(schema: Schema, bytes: Buffer) {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    // No client declares a document type, and one could make a small document huge.
    if (!text.includes('<!')) return v.parse(schema, parser.parse(text, true));
  } catch {
    // Whatever was wrong with it, S3 has one answer.
  }
  throw new S3Error('MalformedXML', 'The XML is not well formed, or not what this request takes.');
}
