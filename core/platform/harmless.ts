/** Control characters, line separators, marks that reorder text, and bytes that are not UTF-8. */
const HARMFUL = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escape(character: string): string {
  const code = character.charCodeAt(0);
  const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
  return isByte
    ? `\\x${(code & 0xff).toString(16).padStart(2, '0')}`
    : `\\u${code.toString(16).padStart(4, '0')}`;
}

/** One line that a terminal or a page shows and never obeys. The escapes are bash's, in `$'...'`. */
export function harmless(text: string): string {
  return text.replace(HARMFUL, (character) => NAMED[character] ?? escape(character));
}
