import type { ComponentChildren, JSX } from 'preact';
import { textOf } from '../model/data.js';

const INLINE = /(`[^`]+`|\*\*[^*]+\*\*|\*[^*\s][^*]*\*|~~[^~]+~~|\[[^[\]]+\]\([^()\s]+\))/;
const ITEM = /^\s*(?:[-*+]|\d+\.) /;

/** Only an http(s) address becomes a link. */
export function Link({
  href,
  children,
}: {
  href: unknown;
  children: ComponentChildren;
}): JSX.Element {
  if (!/^https?:\/\//i.test(textOf(href))) return <span>{children}</span>;
  return (
    <a href={textOf(href)} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

/** The common marks, made into elements. The rest, HTML included, stays text. */
export function markdown(text: string): JSX.Element[] {
  return text
    .split(/^```.*\n?/m)
    .flatMap((part, index) =>
      index % 2 ? <pre>{part}</pre> : part.split(/\n\s*\n|^(#{1,6} .*)/m).flatMap(block),
    );
}

function block(text = ''): JSX.Element[] {
  const lines = text.trim().split('\n');
  const start = lines.findIndex((line) => ITEM.test(line));
  if (start > 0)
    return [lines.slice(0, start), lines.slice(start)].flatMap((part) => block(part.join('\n')));
  if (start === 0) {
    const List = /^\s*\d/.test(text) ? 'ol' : 'ul';
    const items = text.trim().split(new RegExp(ITEM, 'm')).slice(1);
    return [
      <List>
        {items.map((item) => (
          <li>{inline(item)}</li>
        ))}
      </List>,
    ];
  }
  if (/^#{1,6} /.test(text)) return [<strong>{inline(text.replace(/^#+ /, ''))}</strong>];
  if (text.trim().startsWith('|')) return [<pre>{text.trim()}</pre>];
  return text.trim() ? [<p>{inline(text)}</p>] : [];
}

function inline(text: string): ComponentChildren[] {
  return text.split(INLINE).map((part, index) => {
    if (index % 2 === 0) return part;
    if (part.startsWith('`')) return <code>{part.slice(1, -1)}</code>;
    if (part.startsWith('**')) return <strong>{part.slice(2, -2)}</strong>;
    if (part.startsWith('~~')) return <del>{part.slice(2, -2)}</del>;
    if (part.startsWith('*')) return <em>{part.slice(1, -1)}</em>;
    const [label, href] = part.slice(1, -1).split('](');
    return <Link href={href}>{label}</Link>;
  });
}
