const TOKENS = /"[^"]*"|[{}[\]:,]|[\w.+-]+/g;

/** Past this, indentation would grow with the square of a reply's size. */
const MAX_INDENT = 16;

/** Nothing, if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Lays out valid JSON token by token, since parsing it would round long numbers. */
export function indentJson(json: string, rewrite: (text: string) => string): string[] {
  const lines: string[] = [];
  let line = '';
  let depth = 0;
  let previous = '';
  // Escapes are masked, since a pattern that steps over millions of them overflows the stack.
  for (const { index, 0: masked } of json.replace(/\\./g, '__').matchAll(TOKENS)) {
    const token = json.slice(index, index + masked.length);
    const opened = previous === '{' || previous === '[';
    const closes = token === '}' || token === ']';
    depth += Number(opened) - Number(closes);
    if (previous === ',' || opened !== closes) {
      lines.push(line);
      line = '  '.repeat(Math.min(depth, MAX_INDENT));
    }
    if (token.startsWith('"')) line += JSON.stringify(rewrite(JSON.parse(token) as string));
    else line += token === ':' ? ': ' : token;
    previous = token;
  }
  return [...lines, line];
}
